import type { Descriptor } from "@scipfed/scip/symbols";
import { segmentsOf, withoutTypeArguments } from "../names/typed-name.ts";
import { type Address, lastOf, type Naming, type NamingRules, type SymbolPath } from "../rules/naming.ts";
import { kindByShape } from "./kinds.ts";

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

/** Takes the namespaces before a symbol for its modules, and all else but anonymous types for its owners. */
export function addressByPath(root: string, path: SymbolPath, nameOf: typeof plainName = plainName): Address {
  const address: Address = { root: segmentsOf(root), modules: [], owners: [] };
  for (const descriptor of path.slice(0, -1)) {
    const name = withoutTypeArguments(nameOf(descriptor, ""));
    if (descriptor.suffix === "namespace") address.modules.push(...segmentsOf(name));
    else if (descriptor.suffix !== "meta") address.owners.push(name);
  }
  // A module that is spelled as its whole path, such as `a.b.c`, lies in the modules before its last segment.
  const last = lastOf(path);
  if (last.suffix === "namespace") address.modules.push(...segmentsOf(nameOf(last, "")).slice(0, -1));
  return address;
}

export const defaultNaming: NamingRules = {
  pathOf: (descriptors) => descriptors,
  namingOf: (path, signature) => namingByPath(path, signature),
  addressesOf: (packageName, descriptors) => [addressByPath(packageName, descriptors)],
  skipsModules: true,
  kindOf: (path, signature, stated) => stated ?? kindByShape(path, signature),
  importsByPath: false,
  documentationAsMarkdown: (text) => text,
};
