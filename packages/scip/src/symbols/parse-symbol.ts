import { splitSymbol } from "./grammar.ts";
import { isPlaceholder, packageId } from "./matching.ts";

/** A symbol in the pieces that documents keep. A local or opaque one has an empty package, and is all descriptors. */
export interface ParsedSymbol {
  id: string;
  /** Scheme, manager and name. */
  package: string;
  /** Manager and name. */
  packageId: string;
  version: string;
  descriptors: string;
}

export function parseSymbol(id: string): ParsedSymbol {
  const pieces = splitSymbol(id);
  if (pieces === undefined) return { id, package: "", packageId: "", version: "", descriptors: id };
  return { id, ...pieces, packageId: packageId(pieces.package) };
}

/** Whether a symbol can stand for one in another repository. */
export function isJoinable({ packageId: id }: ParsedSymbol): boolean {
  return id !== "" && !isPlaceholder(id);
}
