import { counted } from "./wording.ts";

/** Of one, and of several. A server may give reasons that this release does not know. */
const nouns = new Map<string, [string, string]>([
  ["test", ["test", "tests"]],
  ["generated", ["in a generated file", "in generated files"]],
  ["entry_point", ["entry point", "entry points"]],
  ["override", ["override", "overrides"]],
  ["overridden", ["overridden", "overridden"]],
  ["implicit", ["used implicitly", "used implicitly"]],
  ["untracked", ["whose uses are not all indexed", "whose uses are not all indexed"]],
  ["hidden", ["for a hidden reason", "for hidden reasons"]],
  ["in_doubt", ["in doubt", "in doubt"]],
]);

/** Why a definition that nothing refers to is no candidate for deletion, in a word or two. */
export function describeReason(reason: string): string {
  return nouns.get(reason)?.[0] ?? reason;
}

type Counts = Record<string, number>;

/** The `set_apart` of a whole list, from that of its pages. */
export function addSetApart(pages: readonly { set_apart?: Counts | undefined }[]): Counts {
  const totals = new Map<string, number>();
  for (const [reason, count] of pages.flatMap(({ set_apart = {} }) => Object.entries(set_apart))) {
    totals.set(reason, (totals.get(reason) ?? 0) + count);
  }
  return Object.fromEntries(totals);
}

/** One sentence, or nothing if nothing was set apart. */
export function setApartSummary(counts: Counts = {}): string | undefined {
  const parts = Object.entries(counts)
    .sort(([, a], [, b]) => b - a)
    .map(([reason, count]) => counted(count, ...(nouns.get(reason) ?? [reason, reason])));
  return parts.length > 0 ? `Set apart: ${parts.join(", ")}.` : undefined;
}

/** What no index can know, to be said with every list of candidates. */
export const unseenUses =
  "Check each before you delete it: an index does not show uses by reflection, in macros, or in code that was not indexed.";

export const tooManyUsers = "More repositories use this one than were looked at, so some of these may be used.";
