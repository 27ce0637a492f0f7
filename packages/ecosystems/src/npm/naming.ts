import type { Descriptor } from "@scipfed/scip/symbols";
import { isMember, kindByShape } from "../default/kinds.ts";
import { addressByPath, defaultNaming, namingByPath, plainName } from "../default/naming.ts";
import type { Kind } from "../kinds.ts";
import { type Address, lastOf, type NamingRules, type SymbolPath } from "../rules/naming.ts";

const moduleExtension = /(\.d)?\.([cm]?[jt]sx?|vue|svelte|json)$/;
const accessor = /^<[gs]et>(?=.)/;

/** A constructor's `private x` is spelled as a parameter, and declares a property of the class. */
function isParameterProperty(path: SymbolPath, signature: string): boolean {
  return lastOf(path).suffix === "parameter" && signature.startsWith("(property)");
}

function nameOf(descriptor: Descriptor, signature: string): string {
  if (descriptor.suffix !== "method") return plainName(descriptor, signature);
  return descriptor.name === "<constructor>" ? "constructor" : descriptor.name.replace(accessor, "");
}

function deriveKind(path: SymbolPath, signature: string): Kind {
  const { name, suffix } = lastOf(path);
  if (isParameterProperty(path, signature)) return "property";
  if (suffix === "namespace" && moduleExtension.test(name)) return "module";
  if (suffix === "method" && name === "<constructor>" && isMember(path)) return "constructor";
  return suffix === "method" && accessor.test(name) ? "property" : kindByShape(path, signature);
}

/** A module is imported without its extension, and a folder's `index` by the name of the folder. */
function addressesOf(packageName: string, descriptors: SymbolPath): Address[] {
  const imported = (descriptor: Descriptor): string =>
    descriptor.suffix === "namespace" ? descriptor.name.replace(moduleExtension, "") : nameOf(descriptor, "");
  const own = addressByPath(packageName, descriptors, imported);
  // A property of an unnamed object or type is spelled as if it stood at the top of its file, but no package exports it.
  if (own.owners.length === 0 && descriptors.some(({ suffix }) => suffix === "meta")) return [{ ...own, root: [] }];
  const addresses = [own];
  if (own.modules.at(-1) === "index") addresses.push({ ...own, modules: own.modules.slice(0, -1) });
  // Only its signature could say whether a constructor's parameter is also a property of the class.
  if (own.owners.at(-1) === "constructor") addresses.push({ ...own, owners: own.owners.slice(0, -1) });
  return addresses;
}

export const npmNaming: NamingRules = {
  ...defaultNaming,
  namingOf: (path, signature) =>
    namingByPath(isParameterProperty(path, signature) ? path.toSpliced(-2, 1) : path, signature, nameOf),
  addressesOf,
  kindOf: (path, signature, stated) => stated ?? deriveKind(path, signature),
  moduleExtension,
  declarationFile: /\.d\.[cm]?ts$/,
  importsByPath: true,
};
