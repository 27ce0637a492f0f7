import { addressByPath, defaultNaming } from "../default/naming.ts";
import type { Address, NamingRules, SymbolPath } from "../rules/naming.ts";

/** A package is spelled `maven/group/artifact`. The group is left out, since it looks like a qualified name's start. */
function addressesOf(coordinates: string, descriptors: SymbolPath): Address[] {
  const own = addressByPath("", descriptors);
  // Scala writes a package's own functions without the object that the compiler puts them in.
  const addresses = own.owners[0] === "package" ? [own, { ...own, owners: own.owners.slice(1) }] : [own];
  const artifact = coordinates.slice(coordinates.lastIndexOf("/") + 1);
  // An artifact that is named like one of the packages would make `junit.Assert` mean every `Assert` in it.
  return own.modules.includes(artifact) ? addresses : [...addresses, { ...own, root: [artifact] }];
}

export const mavenNaming: NamingRules = { ...defaultNaming, addressesOf, skipsModules: false };
