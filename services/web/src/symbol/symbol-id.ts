import { nameOfId } from "@scipfed/ecosystems";
import { splitPackage, splitSymbol, unescapeField } from "@scipfed/scip/symbols";

interface IdParts {
  /** Name and version. */
  package: string | undefined;
  name: string;
}

/** Names a symbol that no index describes. An id that is local, hashed or malformed is its own name. */
export function readId(id: string): IdParts {
  const pieces = splitSymbol(id);
  if (!pieces) return { package: undefined, name: id };
  const owner = unescapeField(splitPackage(pieces.package).name);
  return { package: owner ? `${owner} ${unescapeField(pieces.version)}`.trim() : undefined, name: nameOfId(id) };
}
