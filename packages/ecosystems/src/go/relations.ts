import { isDefinition, symbolAt } from "@scipfed/scip/symbols";
import { type Document, kindOf } from "../analysis/document.ts";
import type { UnnamedUse, Unreferenced, UnseenUses } from "../rules/relations.ts";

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

/** A member's type and its own descriptor. */
function splitMember(descriptors: string): [owner: string, member: string] {
  const end = descriptors.lastIndexOf("#") + 1;
  return [descriptors.slice(0, end), descriptors.slice(end)];
}

const knownInterfaces = new WeakMap<Document, Set<string | undefined>>();

function interfacesIn(document: Document): Set<string | undefined> {
  let found = knownInterfaces.get(document);
  if (found === undefined) {
    found = new Set(document.symbols.filter((_, symbol) => kindOf(document, symbol) === "interface"));
    knownInterfaces.set(document, found);
  }
  return found;
}

/** A type implements an interface without naming it, and scip-go misses some that do. */
export const unseenUses: UnseenUses = {
  reason: "may_implement",
  readsSource: false,
  inFilesWith: "interface",
  inLibraries: true,
  appliesTo(document, symbol) {
    const [owner, member] = splitMember(document.symbols[symbol] as string);
    return kindOf(document, symbol) === "method" && /^`?\p{Lu}/u.test(member) && !interfacesIn(document).has(owner);
  },
  *namesIn(document) {
    for (const at of document.definitions) {
      const [owner, member] = splitMember(document.symbols[symbolAt(document, at)] as string);
      if (member !== "" && interfacesIn(document).has(owner)) yield member.replace(/[`().]/g, "");
    }
  },
};
