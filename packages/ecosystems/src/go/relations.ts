import { isDefinition } from "@scipfed/scip/symbols";
import type { UnnamedUse, Unreferenced } from "../rules/relations.ts";

/** Each file of a package may have an `init` of its own. */
export const definesApart = (descriptors: string): boolean => descriptors.endsWith("/init().");

/** The methods that the standard library finds by a type assertion, which the indexer may not relate to any interface. */
const assertedMethod =
  /^(String|GoString|Format|Error|Unwrap|Is|As|Scan|Value|LogValue|(M|Unm)arshal[A-Z]\w*|Gob(En|De)code|WriteTo|ReadFrom)$/;

export function unnamedUseOf({ document, at, name, kind, signature }: Unreferenced): UnnamedUse | undefined {
  if (kind === "function" && (name === "main" || name === "init")) return "entry_point";
  if (name === "_" || (kind === "method" && assertedMethod.test(name))) return "implicit";
  // Encoders read exported fields by reflection. An embedded field is named after its type, and lends its methods.
  if (kind === "field")
    return /^\p{Lu}/u.test(name) || signature.split(/[ .*]/).at(-1) === name ? "implicit" : undefined;
  // The parameters of a function type in a declaration are indexed as variables of the package. No true one follows a reference.
  const { line } = document.occurrences;
  return kind === "variable" && line[at - 1] === line[at] && !isDefinition(document, at - 1) ? "implicit" : undefined;
}
