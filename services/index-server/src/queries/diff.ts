import { createHash } from "node:crypto";
import type { Reply } from "@scipfed/http";
import {
  type ApiChange,
  type ApiDiff,
  ApiError,
  type ApiSymbol,
  changeKinds,
  type EditedFile,
  type Gap,
  maxListedUses,
  type QueryOf,
  type routes,
} from "@scipfed/protocol";
import type { ChangedSymbol, CompareRequest, Comparison, SymbolChange } from "../sources/comparison.ts";
import { type Pager, startPaging } from "../sources/paging.ts";
import { mergeGaps } from "../sources/partial-answers.ts";
import type { Source } from "../sources/source.ts";
import { fileKey, type SymbolHandle, type SymbolUses } from "../sources/walks.ts";
import { findReachingTests, type ReachingTest } from "./reaching-tests.ts";

type DiffQuery = QueryOf<typeof routes.getDiff> & { files?: EditedFile[] | undefined };

/** A change with its uses in other repositories. */
interface UsedChange extends SymbolChange {
  uses: SymbolUses[];
  count: number;
}

interface Bookmark {
  pinned: NonNullable<CompareRequest["pinned"]>;
  /** A digest of the whole list's order, which users' uploads can change. */
  order: string;
  start: number;
}

const maxFilesOpened = 20_000;
const symbolsPerStep = 2000;

const byText = (a: string, b: string): number => (a === b ? 0 : a < b ? -1 : 1);
const sideOf = ({ before, after }: SymbolChange): ChangedSymbol => (before ?? after) as ChangedSymbol;
const digestOf = (value: unknown): string =>
  createHash("sha256").update(JSON.stringify(value)).digest("base64url").slice(0, 16);

/** If there are any, a file must import one of these modules to be affected. */
const modulesOf = ({ through, unexported }: SymbolChange): SymbolHandle[] =>
  unexported?.entries ?? (through ? [through] : []);

/** Uses are looked up against the base, where every symbol but an added one still exists. */
async function withUses(
  source: Source,
  { base, changes }: Comparison,
): Promise<{ changes: UsedChange[]; gaps: Gap[]; truncated: boolean }> {
  const found = changes.map((change) => ({
    change,
    uses: new Set<SymbolUses>(),
    importers: new Set<string>(),
    ofHome: new Set<string>(),
  }));
  const sought = found.flatMap((of) => {
    const { change, symbols, unexported } = of.change;
    if (change === "added") return [];
    return [...symbols, ...modulesOf(of.change), ...(unexported?.home ? [unexported.home] : [])].map((symbol) => ({
      symbol,
      of,
    }));
  });
  const answer = { gaps: [] as Gap[], truncated: false };
  let limit = maxFilesOpened;
  for (let start = 0; start < sought.length; start += symbolsPerStep) {
    const run = sought.slice(start, start + symbolsPerStep);
    const symbols = run.map(({ symbol }) => symbol);
    const step = await source.usesOf({
      origin: base.handle,
      symbols,
      limit,
      listed: maxListedUses,
      skipsOrigin: true,
      withHolders: false,
    });
    for (const uses of step.items) {
      for (const { symbol, of } of uses.asked.flatMap((place) => run[place] ?? [])) {
        if (modulesOf(of.change).includes(symbol)) of.importers.add(fileKey(uses));
        else if (symbol === of.change.unexported?.home) of.ofHome.add(fileKey(uses));
        else of.uses.add(uses);
      }
    }
    answer.gaps.push(...(step.gaps ?? []));
    answer.truncated ||= step.truncated;
    limit = Math.max(0, limit - step.opened);
  }
  const used = found.map(({ change, uses: all, importers, ofHome }) => {
    const uses = [...all].filter((each) => modulesOf(change).length === 0 || importers.has(fileKey(each)));
    const isBypassed = uses.length > 0 && uses.every((each) => ofHome.has(fileKey(each)));
    const doubt = change.doubt ?? (isBypassed ? "may_import_directly" : undefined);
    return Object.assign({ uses, count: uses.reduce((sum, { count }) => sum + count, 0) }, change, { doubt });
  });
  return { changes: used.filter(({ onlyIfUsed, count }) => !onlyIfUsed || count > 0), ...answer };
}

/** It goes by what callers are shown, so that the order tells nothing of what is hidden. */
function gravestFirst(a: UsedChange, b: UsedChange): number {
  const [first, second] = [sideOf(a), sideOf(b)];
  return (
    changeKinds.indexOf(a.change) - changeKinds.indexOf(b.change) ||
    b.count - a.count ||
    byText(first.symbol.file, second.symbol.file) ||
    first.line - second.line ||
    byText(first.symbol.id, second.symbol.id)
  );
}

/** A user of another version may mean an overload that is still there. */
function doubtOf({ doubt, hasRivals, uses }: UsedChange): string | undefined {
  return (
    doubt ?? (hasRivals && uses.length > 0 && uses.every(({ ambiguous }) => ambiguous) ? "ambiguous_uses" : undefined)
  );
}

function isBreaking(change: UsedChange): boolean {
  return (
    (change.change === "removed" || change.change === "moved") && change.count > 0 && doubtOf(change) === undefined
  );
}

function presentUses({ uses, count }: UsedChange): Pick<ApiChange, "use_count" | "uses" | "users"> {
  const users = new Map<string, ApiChange["users"][number]>();
  for (const { repo_id, server, version, count } of uses) {
    const key = `${repo_id} ${version ?? ""}`;
    users.set(key, { repo_id, server, version, use_count: (users.get(key)?.use_count ?? 0) + count });
  }
  const references = uses.flatMap(({ references, version, server }) =>
    references.map((each) => ({ server, ...each, version })),
  );
  references.sort(
    (a, b) =>
      byText(a.repo_id, b.repo_id) ||
      byText(a.file_id ?? a.from_file, b.file_id ?? b.from_file) ||
      a.line - b.line ||
      a.col - b.col,
  );
  return {
    use_count: count,
    uses: references.slice(0, maxListedUses),
    users: [...users].sort(([a], [b]) => byText(a, b)).map(([, user]) => user),
  };
}

/** The tests of an added symbol are the head's. */
async function findTests(
  source: Source,
  { base, head }: Comparison,
  changes: readonly UsedChange[],
  depth: number,
): Promise<{ tests: ReachingTest[][]; truncated: boolean }> {
  const [added, others] = [true, false].map((wanted) =>
    changes.map(({ change, symbols }) => ((change === "added") === wanted ? symbols : [])),
  );
  const inBase = await findReachingTests(source, base.handle, others ?? [], depth);
  const inHead = await findReachingTests(source, head.handle, added ?? [], depth);
  const tests = inBase.tests.map((each, nth) => [...each, ...(inHead.tests[nth] ?? [])]);
  return { tests, truncated: inBase.truncated || inHead.truncated };
}

async function presentChanges(
  source: Source,
  changes: readonly UsedChange[],
  tests: readonly ReachingTest[][],
): Promise<ApiChange[]> {
  const sides = changes.flatMap(({ before, after }) => [before ?? [], after ?? []].flat());
  const described = await source.describe({ symbols: sides.map(({ symbol }) => symbol) });
  const shown = new Map(sides.map((side, nth) => [side, described[nth]?.symbol as ApiSymbol]));
  function presentSide(side: ChangedSymbol | undefined): ApiChange["before"] {
    if (side === undefined) return undefined;
    const { documentation: _, language: __, ...symbol } = shown.get(side) as ApiSymbol;
    return { end_line: side.endLine, ...symbol };
  }
  return changes.map((change, nth) => ({
    change: change.change,
    symbol: shown.get(sideOf(change)) as ApiSymbol,
    before: presentSide(change.before),
    after: presentSide(change.after),
    members: change.members || undefined,
    unexported: change.unexported && true,
    breaking: isBreaking(change),
    doubt: doubtOf(change),
    ...presentUses(change),
    test_count: tests[nth]?.length ?? 0,
    tests: tests[nth]?.slice(0, maxListedUses) ?? [],
  }));
}

/** `othersReadable` is what the caller's token allows, which a source does not know. */
export async function findDiff(
  source: Source,
  pager: Pager,
  { files, ...query }: DiffQuery,
  othersReadable: string,
): Promise<Reply<ApiDiff>> {
  const filters = { ...query, files: files && digestOf(files) };
  const { page, bookmark, meta: pageMeta } = startPaging<ApiChange, Bookmark>(pager, "diff", filters);
  const { repo, base, base_seq, base_of, head, head_seq, min_seq } = query;
  const { data: comparison, meta } = await source.compare({
    repo,
    base,
    base_seq,
    base_of,
    head,
    head_seq,
    min_seq,
    files,
    pinned: bookmark?.pinned,
  });
  const { changes: all, gaps, truncated } = await withUses(source, comparison);
  if (all.some(({ doubt }) => doubt === "not_indexed"))
    gaps.push({ reason: "unindexed_files", repo_id: comparison.head.handle.repo });

  const listed = all
    .filter(({ change, count }) => (query.change?.includes(change) ?? true) && (!query.used || count > 0))
    .sort(gravestFirst);
  const order = digestOf(listed.map((change) => sideOf(change).symbol.id));
  if (bookmark && bookmark.order !== order) {
    throw new ApiError(
      "snapshot_expired",
      "A user's upload has changed the list's order. Start again without a cursor",
    );
  }
  const start = bookmark?.start ?? 0;
  const wanted = listed.slice(start, start + page.limit);
  const reaching = await findTests(source, comparison, wanted, query.test_depth);
  page.fill(await presentChanges(source, wanted, reaching.tests));

  const countOf = (kind: string): [string, number] => [kind, all.filter(({ change }) => change === kind).length];
  const data = {
    changes: page.items,
    base: comparison.base.shown,
    head: comparison.head.shown,
    totals: Object.fromEntries(changeKinds.map(countOf)) as ApiDiff["totals"],
    breaking: all.filter(isBreaking).length,
    bodies: comparison.bodies,
    signatures: comparison.signatures,
    others_readable: othersReadable,
    truncated,
    tests_truncated: reaching.truncated,
  };
  const end = start + page.items.length;
  const pinned = { repoId: comparison.base.handle.repoId, base: data.base.sync_seq, head: data.head.sync_seq };
  const paging = pageMeta(end < listed.length ? { pinned, order, start: end } : undefined);
  return { data, meta: { ...meta, ...paging, total: listed.length, gaps: mergeGaps(gaps) } };
}
