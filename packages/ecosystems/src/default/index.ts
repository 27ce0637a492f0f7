import { type Descriptor, PositionEncoding, parseDescriptors } from "@scipfed/scip/symbols";
import type { Ecosystem } from "../ecosystem.ts";
import { lastOf, type Naming, type SymbolPath } from "../rules/naming.ts";
import { looksCalled, shapeBySuffix } from "./calls.ts";
import { kindByShape } from "./kinds.ts";

/** A parameter shares the identity of what it belongs to, which spares it a posting of its own. */
export function withoutParameter(descriptors: string): string {
  const opening = descriptors.endsWith(")")
    ? descriptors.lastIndexOf("(")
    : descriptors.endsWith("]")
      ? descriptors.lastIndexOf("[")
      : -1;
  return opening > 0 ? descriptors.slice(0, opening) : descriptors;
}

/** Indexers write such a counter as a meta descriptor that ends in digits, as in `typeLiteral29:`. */
function hasCounter(descriptors: string): boolean {
  if (!/\d`?:/.test(descriptors)) return false;
  return parseDescriptors(descriptors)?.some(({ name, suffix }) => suffix === "meta" && /\d$/.test(name)) ?? false;
}

/** Some indexers keep the quotes of a name that was written as a string. */
function unquoted(name: string): string {
  return name.length > 2 && /^["']/.test(name) && name.at(-1) === name[0] ? name.slice(1, -1) : name;
}

/** The name that one descriptor stands for. `signature` is empty unless it is the symbol's last. */
export function plainName({ name, suffix }: Descriptor, signature: string): string {
  if (suffix === "method") return name === ".ctor" || name === "<init>" ? "constructor" : name;
  // A package may be spelled as its import path, and declare a shorter name.
  if (suffix === "namespace") return /^package (\w+)$/.exec(signature)?.[1] ?? unquoted(name);
  // A counter may follow the name, as in `next0`, and then only the signature says where the name ends.
  const declared = suffix === "meta" ? /^\(\w+\) ([^:(<]+)/.exec(signature)?.[1] : undefined;
  return unquoted(declared !== undefined && name.startsWith(declared) ? declared : name);
}

/** Names a symbol after its last descriptor, and its container after the nearest one before that is no meta. */
export function namingByPath(path: SymbolPath, signature: string, nameOf: typeof plainName = plainName): Naming {
  const parent = path.slice(0, -1).findLast(({ suffix }) => suffix !== "meta");
  return { name: nameOf(lastOf(path), signature), container: parent ? nameOf(parent, "") : "" };
}

/** Serves every package manager that has no ecosystem of its own, such as NuGet and Composer. */
export const defaultEcosystem: Ecosystem = {
  name: "default",
  managers: [],
  schemes: [],
  languages: [],

  identityOf: withoutParameter,
  isAnonymous: hasCounter,

  pathOf: (descriptors) => descriptors,
  namingOf: (path, signature) => namingByPath(path, signature),
  kindOf: (path, signature, stated) => stated ?? kindByShape(path, signature),
  importsByPath: false,
  documentationAsMarkdown: (text) => text,

  shapeOf: shapeBySuffix,
  isCall: looksCalled,
  startsImport: () => false,
  positionEncoding: PositionEncoding.utf16,

  testFile: /[._-](tests?|spec|bench)\.\w+$|(^|\/)(test_[^/]*|tests?)\.\w+$|[a-z\d](Tests?|Spec)\.\w+$/,
  generatedFile: /[._](gen|generated|pb|g|min|designer)\.\w+$/i,
};
