import {
  ApiError,
  type DataOf,
  type Gap,
  type Meta,
  type QueryOf,
  type routes,
  type SetApartReason,
  setApartReasons,
} from "@scipfed/protocol";
import { type Pager, startPaging } from "../sources/paging.ts";
import { mergeGaps } from "../sources/partial-answers.ts";
import { noticesOfFilters } from "../sources/ranking/filters.ts";
import type { ReplyOf, Source } from "../sources/source.ts";
import type { Step, SymbolHandle } from "../sources/walks.ts";

type Unreferenced = DataOf<typeof routes.listUnreferenced>;

/** A page that has looked at this many definitions ends, even if it is still empty. */
const maxExamined = 20_000;

interface Finding {
  /** Its place in the run. */
  at: number;
  symbol: SymbolHandle;
  /** Nothing for a candidate for deletion. */
  reason: SetApartReason | undefined;
  /** Those that put it in doubt. One gap may be shared by many findings. */
  gaps: Gap[];
}

/** The definitions of a run that nothing refers to, each with any reason to keep it. */
async function examine(source: Source, run: Step): Promise<{ findings: Finding[]; truncated: boolean }> {
  const unused = run.symbols.length > 0 ? await source.unused(run) : { items: [], truncated: false };
  const symbols = unused.items.map((at) => run.symbols[at] as SymbolHandle);
  if (symbols.length === 0) return { findings: [], truncated: unused.truncated };
  const reasons = await source.reasonsToKeep({ origin: run.origin, symbols });
  const findings = unused.items.map(
    (at, nth): Finding => ({
      at,
      symbol: symbols[nth] as SymbolHandle,
      reason: reasons.items[nth] ?? undefined,
      gaps: [],
    }),
  );

  const candidates = findings.filter(({ reason }) => reason === undefined);
  const step = { origin: run.origin, symbols: candidates.map(({ symbol }) => symbol) };
  for (const { asked, gap } of candidates.length > 0 ? await source.gaps(step) : []) {
    for (const finding of asked.map((nth) => candidates[nth] as Finding)) {
      finding.reason = "in_doubt";
      if (gap) finding.gaps.push(gap);
    }
  }
  return { findings, truncated: unused.truncated || reasons.truncated };
}

/** One lost name may put definitions of every run in doubt, so such counts are not added up: the largest stands. */
function withGapsOfRun(earlier: readonly Gap[], findings: readonly Finding[]): Gap[] {
  const ofRun = new Set<Gap>();
  for (const finding of findings) for (const gap of finding.gaps) ofRun.add(gap);
  const all = [...earlier, ...(mergeGaps([...ofRun]) ?? [])].sort((a, b) => (b.references ?? 0) - (a.references ?? 0));
  const counted = new Set<string>();
  return all.filter(({ reason, repo_id, package: name }) => {
    const key = `${repo_id} ${name}`;
    return reason !== "unresolved_imports" || (!counted.has(key) && counted.add(key));
  });
}

function filterOf(list = "candidates"): (finding: Finding) => boolean {
  const choices: readonly string[] = ["candidates", "all", ...setApartReasons];
  if (!choices.includes(list)) throw new ApiError("invalid_request", `list must be one of ${choices.join(", ")}`);
  return ({ reason = "candidates" }) => list === "all" || list === reason;
}

/** Says why there was no definition to examine, if a filter is at fault. An empty list would read as a clean result. */
async function noticesOfNothing(
  source: Source,
  query: QueryOf<typeof routes.listUnreferenced>,
): Promise<Meta["notices"]> {
  const found = query.file ? await source.definedInFiles({ ...query, files: [query.file] }) : undefined;
  if (found?.data.unknown.length) return [{ reason: "unknown_file", message: "The snapshot has no such file." }];
  return noticesOfFilters(query, []);
}

export async function listUnreferenced(
  source: Source,
  pager: Pager,
  query: QueryOf<typeof routes.listUnreferenced>,
): Promise<ReplyOf<typeof routes.listUnreferenced>> {
  const isListed = filterOf(query.list);
  // The bookmark is the last definition that the page before dealt with. Its id is left out, since it may be very long.
  const { page, bookmark, meta } = startPaging<Unreferenced["symbols"][number], SymbolHandle>(
    pager,
    "unreferenced",
    query,
  );
  const setApart: Record<string, number> = {};
  let gaps: Gap[] = [];
  let after = bookmark;
  let truncated = false;
  for (let examined = 0; ; ) {
    const { data: run, meta: age } = await source.listDefinitions({ ...query, after });
    const { findings, truncated: wasCut } = await examine(source, run);
    truncated ||= wasCut;
    const listed = findings.filter(isListed).slice(0, page.room + 1);
    const described = await source.describe({ symbols: listed.map(({ symbol }) => symbol) });
    const items = described.map(({ symbol }, nth) => Object.assign(symbol, { reason: listed[nth]?.reason }));
    const firstLeft = listed[page.fill(items) ?? -1]?.at;
    // Each definition is counted by the one page that deals with it, so the counts of all pages add up.
    const dealtWith = findings.filter(({ at }) => at < (firstLeft ?? run.symbols.length));
    for (const { reason } of dealtWith) if (reason) setApart[reason] = (setApart[reason] ?? 0) + 1;
    gaps = withGapsOfRun(gaps, dealtWith);

    after = firstLeft === undefined ? run.symbols.at(-1) : (run.symbols[firstLeft - 1] ?? after);
    examined += run.symbols.length;
    const more = firstLeft !== undefined || run.more;
    if (firstLeft !== undefined || !run.more || examined >= maxExamined) {
      const next = more && after ? { ...after, id: "", foreign: undefined, foreseen: undefined } : undefined;
      const notices = examined === 0 && !bookmark ? await noticesOfNothing(source, query) : undefined;
      return {
        data: { symbols: page.items, set_apart: setApart, truncated },
        meta: { ...age, ...meta(next), gaps: mergeGaps(gaps), notices },
      };
    }
  }
}
