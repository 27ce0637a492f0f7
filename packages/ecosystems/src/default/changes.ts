import type { Descriptor } from "@scipfed/scip/symbols";
import type { ChangeRules, StableName, Syntax } from "../rules/changes.ts";
import type { SymbolPath } from "../rules/naming.ts";

/** A pattern that matches what any of these does, the first that fits. */
export const either = (...patterns: RegExp[]): RegExp => new RegExp(patterns.map(({ source }) => source).join("|"));

export const blockComment = /\/\*[\s\S]*?(?:\*\/|$)/;
export const doubleQuoted = /"[^"\\\n]*(?:\\[\s\S][^"\\\n]*)*"?/;
export const singleQuoted = /'[^'\\\n]*(?:\\[\s\S][^'\\\n]*)*'?/;
export const tripleQuoted = /"""[^"\\]*(?:(?:\\[\s\S]|"(?!""))[^"\\]*)*(?:""")?/;

/** The comments and literals of C, which most languages have kept. */
export const curlySyntax: Syntax = {
  comment: either(/\/\/[^\r\n]*/, blockComment),
  literal: either(tripleQuoted, doubleQuoted, singleQuoted),
};

const endings: Partial<Record<Descriptor["suffix"], string>> = { type: "#", term: ".", macro: "!", namespace: "/" };

/** A disambiguator such as `+2` counts overloads. Any other, such as a hash of the parameters, is kept. */
export function nameWithEnding({ name, suffix, disambiguator = "" }: Descriptor): string {
  return name + (suffix === "method" ? `(${disambiguator.replace(/^\+\d+$/, "")})` : (endings[suffix] ?? ":"));
}

const isParameter = ({ suffix }: Descriptor): boolean => suffix === "parameter" || suffix === "typeParameter";

/** Whether a path leads to a parameter, or to something inside a function. */
export function isLocalPath(path: SymbolPath): boolean {
  return path.some((each, at) => isParameter(each) || (each.suffix === "method" && at < path.length - 1));
}

/** The leading namespaces are the module, and `nameOf` spells each descriptor after them. */
export function stableNameByPath(path: SymbolPath, nameOf: (each: Descriptor) => string = nameWithEnding): StableName {
  const first = path.findIndex(({ suffix }) => suffix !== "namespace");
  const modules = (first < 0 ? path : path.slice(0, first)).map(({ name }) => name);
  const module = modules.join("/");
  if (first < 0) return { module, owners: [], name: modules.at(-1) ?? "", variant: "", isModule: true };
  const names = path.slice(first).map(nameOf);
  return { module, owners: names.slice(0, -1), name: names.at(-1) as string, variant: "" };
}

export const defaultChanges: ChangeRules = {
  syntax: curlySyntax,
  stableNameOf: (path) => (isLocalPath(path) ? undefined : stableNameByPath(path)),
  overloadOf: (signature) => signature.replace(/\s/g, ""),
  inheritsConstructors: false,
};
