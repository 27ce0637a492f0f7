import type { ApiSymbol } from "@scipfed/protocol";
import { hasSymbol, symbolAt } from "@scipfed/scip";
import type { Membership } from "@scipfed/store";
import type { Index } from "../data/open-file.ts";
import type { Reader } from "../data/reader.ts";

/** A definition that search has found, before its document is opened. */
export interface Hit {
  index: Index;
  file: Membership;
  /** Into the document's `definitions`. */
  definition: number;
}

/** Nothing if an earlier file defines the symbol too, and lists it. */
export async function presentHit(reader: Reader, hit: Hit): Promise<ApiSymbol | undefined> {
  const [open, detail] = await Promise.all([reader.open(hit.index, hit.file), reader.detail(hit)]);
  const at = open.document.definitions[hit.definition];
  if (at === undefined || hasSymbol(hit.file.shadowed, symbolAt(open.document, at))) return undefined;
  return open.present(detail, symbolAt(open.document, at), at);
}
