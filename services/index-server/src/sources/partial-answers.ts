import type { Reply } from "@scipfed/http";
import type { Gap, Meta } from "@scipfed/protocol";

/* How a reply says that it may not be whole. */

const maxGaps = 100;

/** As `meta.gaps` has them: one for each reason, repository and package, the largest first. Nothing if there is none. */
export function mergeGaps(gaps: readonly Gap[]): Gap[] | undefined {
  const merged = new Map<string, Gap>();
  for (const gap of gaps) {
    const key = JSON.stringify([gap.repo_id, gap.reason, gap.package]);
    const references = (merged.get(key)?.references ?? 0) + (gap.references ?? 0);
    merged.set(key, { ...gap, references: references || undefined });
  }
  const sorted = [...merged].sort(
    ([a, first], [b, second]) => (second.references ?? 0) - (first.references ?? 0) || (a < b ? -1 : 1),
  );
  const all = sorted.map(([, gap]) => gap);
  if (all.length > maxGaps) all.splice(maxGaps, all.length, { reason: "more_gaps" });
  return all.length > 0 ? all : undefined;
}

export interface LeavingOut {
  /** The servers and repositories that the steps so far have had to leave out. One server alone leaves out none. */
  leftOut?(): Pick<Meta, "incomplete" | "gaps">;
}

/** Runs a query, and adds to its reply what the source had to leave out. */
export async function withLeftOut<Data>(source: LeavingOut, query: Promise<Reply<Data>>): Promise<Reply<Data>> {
  const reply = await query;
  const { incomplete, gaps = [] } = source.leftOut?.() ?? {};
  if (incomplete === undefined && gaps.length === 0) return reply;
  const { meta } = reply;
  const own = meta?.incomplete?.filter(({ server }) => !incomplete?.some((each) => each.server === server)) ?? [];
  const all = [...own, ...(incomplete ?? [])];
  return {
    ...reply,
    meta: { ...meta, incomplete: all.length > 0 ? all : undefined, gaps: mergeGaps([...(meta?.gaps ?? []), ...gaps]) },
  };
}
