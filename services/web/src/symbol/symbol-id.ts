import { parseDescriptors, splitPackage, splitSymbol, unescapeField } from "@scipfed/scip/grammar";

interface IdParts {
  /** Name and version. */
  package: string | undefined;
  name: string;
}

/** Names a symbol that no index describes. An id that is local, hashed or malformed is its own name. */
export function readId(id: string): IdParts {
  const pieces = splitSymbol(id);
  if (!pieces) return { package: undefined, name: id };
  const descriptors = parseDescriptors(pieces.descriptors) ?? [];
  // scip-python spells a module as its `__init__`.
  const named = descriptors.filter(({ name, suffix }) => suffix !== "meta" || name !== "__init__");
  const members = named.filter(({ suffix }) => suffix !== "namespace");
  const owner = unescapeField(splitPackage(pieces.package).name);
  return {
    package: owner ? `${owner} ${unescapeField(pieces.version)}`.trim() : undefined,
    name: (members.length > 0 ? members : named.slice(-1)).map(({ name }) => name).join(".") || id,
  };
}
