import { type Descriptor, parseDescriptors } from "@scipfed/scip/symbols";
import { linkNameOfPath } from "../default/matching.ts";
import type { Spelling } from "../rules/matching.ts";

/* Takes apart scip-python's descriptors, which are a dotted module and then what lies in it. */

export const isModule = (descriptors: string): boolean => descriptors.endsWith("/__init__:");
export const isStandard = ({ packageId }: Pick<Spelling, "packageId">): boolean => packageId === "python python-stdlib";

export function moduleOf(descriptors: string): string[] {
  const end = descriptors.indexOf("/");
  return end < 0 ? [] : descriptors.slice(0, end).replaceAll("`", "").split(".");
}

export const rootOf = (descriptors: string): string => /^`?([^./`]*)/.exec(descriptors)?.[1] ?? "";

/** What follows the module. An imported or annotated variable has its name twice, as in `LIMIT.LIMIT.`. */
export function memberOf(descriptors: string): Descriptor[] {
  const path = parseDescriptors(descriptors)?.slice(1) ?? [];
  return path.filter(({ name, suffix }, at) => {
    const before = path[at - 1];
    return !(suffix === "term" && before?.suffix === "term" && before.name === name);
  });
}

export function linkName(descriptors: string): string {
  return isModule(descriptors) ? `/${moduleOf(descriptors).at(-1)}` : linkNameOfPath(memberOf(descriptors));
}

/** A property and a field, or a class and the variable that holds one, are the same to an importer. */
export const keyOf = (member: readonly Descriptor[]): string =>
  member.map(({ name, suffix }) => (suffix === "parameter" ? `(${name})` : name)).join(".");
