import { type Descriptor, parseDescriptors } from "@scipfed/scip/symbols";
import { linkNameOfPath } from "../default/matching.ts";
import type { Spelling, TopLevel } from "../rules/matching.ts";
import { asField, identityOfDeclaration, splitDeclaration } from "./files.ts";

/* Takes apart scip-typescript's symbols. What follows the file in their descriptors is called the member. */

const constructorEnding = "`<constructor>`().";

export function classOf(descriptors: string): string | undefined {
  return descriptors.endsWith(`#${constructorEnding}`) ? descriptors.slice(0, -constructorEnding.length) : undefined;
}

/** What follows the file, without what a build changes: counters, accessors and the text of destructured parameters. */
export function memberOf(descriptors: string): Descriptor[] {
  const path = parseDescriptors(asField(splitDeclaration(descriptors)?.member ?? "")) ?? [];
  return path.flatMap(({ name, suffix }, at): Descriptor[] => {
    if (suffix === "meta" && at > 0 && /^typeLiteral\d+$/.test(name)) return [];
    if (suffix === "parameter" && /^[{[]/.test(name)) return [{ name: "{}", suffix }];
    return [{ name: suffix === "method" ? name.replace(/^<[gs]et>(?=.)/, "") : name, suffix }];
  });
}

/** A bundler that joins two declarations of one name calls the second `Foo$1` or `Foo_2`. */
export function withoutBundlerSuffix(member: Descriptor[]): Descriptor[] {
  return member.map((each, at) => (at === 0 ? { ...each, name: each.name.replace(/(?<=.)[$_]\d\d?$/, "") } : each));
}

/** A function and a variable that holds one are the same to an importer. */
export const keyOf = (member: readonly Descriptor[]): string =>
  member.map(({ name, suffix }) => `${name} ${suffix === "method" ? "term" : suffix}`).join(" ");

export function linkName(descriptors: string): string {
  const member = withoutBundlerSuffix(memberOf(classOf(descriptors) ?? descriptors));
  const last = member.at(-1);
  if (last === undefined) return identityOfDeclaration(descriptors);
  // An object literal's property is spelled with a counter after its name, and with no owner.
  return last.suffix === "meta" ? `.${last.name.replace(/\d+$/, "")}` : linkNameOfPath(member);
}

export function topLevelOf(descriptors: string): TopLevel | undefined {
  const declaration = splitDeclaration(descriptors);
  const folders = declaration && parseDescriptors(declaration.file);
  const name = declaration?.member === "" ? "" : memberOf(descriptors)[0]?.name;
  return folders && name !== undefined ? { file: folders.map((each) => each.name).join("/"), name } : undefined;
}

/** The package that one of `@types` describes: `@babel/core` for `@types/babel__core`. */
export const describes = (name: string): string | undefined =>
  name.startsWith("@types/") ? name.slice("@types/".length).replace(/^(.+?)__(.+)$/, "@$1/$2") : undefined;

export const describedBy = (name: string): string | undefined =>
  name.startsWith("@types/") ? undefined : `@types/${name.replace(/^@(.+)\/(.+)$/, "$1__$2")}`;

export const isTypesPackage = ({ packageId }: Spelling): boolean => packageId.startsWith("npm @types/");
