import { canonicalLanguage, type Kind, kinds } from "@scipfed/scip";
import type { Membership } from "@scipfed/store";
import type { Index } from "../data/open-file.ts";
import type { Reader } from "../data/reader.ts";

/* An empty filter is no filter, since some clients send every parameter. */

export function languageFilter(given: string | undefined): string | undefined {
  return given ? canonicalLanguage(given) || given : undefined;
}

export function kindFilter(given: string | undefined): string | undefined {
  return given ? given.toLowerCase().replace(/[_ -]/g, "") : undefined;
}

/** One bit for each kind that passes, as memberships record them. */
export function kindMask(accept: (kind: Kind) => boolean): number {
  return kinds.reduce((mask, kind, code) => (accept(kind) ? mask | (1 << code) : mask), 0);
}

/** The one file that the filter names, or none. */
export async function fileFilter(
  reader: Reader,
  index: Index,
  given: string | undefined,
): Promise<{ files: Membership[] } | undefined> {
  if (!given) return undefined;
  const file = await reader.fileShownAs(index, given);
  return { files: file ? [file] : [] };
}
