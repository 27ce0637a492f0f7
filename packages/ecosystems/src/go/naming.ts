import { addressByPath, defaultNaming } from "../default/naming.ts";
import { type Address, lastOf, type NamingRules, type SymbolPath } from "../rules/naming.ts";

/** The name that a package declares, by the convention for import paths: `yaml` for `go-yaml/v3` and for `yaml.v3`. */
function packageNameOf(importPath: string): string {
  const last =
    importPath
      .replace(/\/v\d+$/, "")
      .split("/")
      .at(-1) ?? "";
  return last.replace(/^go-|-go$/, "").replace(/\..*/s, "");
}

/** Code names a package by its own name, and documentation by its import path. The module adds nothing to either. */
function addressesOf(_module: string, descriptors: SymbolPath): Address[] {
  const imported = addressByPath("", descriptors);
  if (lastOf(descriptors).suffix === "namespace") return [imported];
  const importPath = descriptors.flatMap(({ name, suffix }) => (suffix === "namespace" ? name : [])).join("/");
  return [imported, { ...imported, modules: [packageNameOf(importPath)] }];
}

export const goNaming: NamingRules = { ...defaultNaming, addressesOf, skipsModules: false };
