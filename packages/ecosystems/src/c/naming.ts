import { defaultNaming, namingByPath } from "../default/naming.ts";
import { lastOf, type NamingRules, type SymbolPath } from "../rules/naming.ts";

/** scip-clang spells a macro as the path, line and column of its definition: `` `include/m.h:1:9`! ``. */
function isNamedByPlace(path: SymbolPath): boolean {
  const { name, suffix } = lastOf(path);
  return suffix === "macro" && /:\d{1,9}:\d{1,9}$/.test(name);
}

export const cNaming: NamingRules = {
  ...defaultNaming,
  namingOf(path, signature) {
    const { name, container } = namingByPath(path, signature);
    // Without source the place is all there is. Its folders are left out, since a repository may hide them.
    return { name: isNamedByPlace(path) ? (name.split(/[/\\]/).at(-1) as string) : name, container };
  },
  isNamedByPlace,
};
