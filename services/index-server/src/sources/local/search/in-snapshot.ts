import { isModuleKind, isSecondaryPath } from "@scipfed/ecosystems";
import type { ApiFile, ApiSymbol, LocatedSymbol, routes } from "@scipfed/protocol";
import { basenameOf } from "@scipfed/scip";
import { decodeTraits, foldName, scanNames } from "@scipfed/store";
import { chooseSnapshot, metaOf } from "../../../snapshots/choose.ts";
import type { OpenSnapshot } from "../../../snapshots/open-file.ts";
import type { Reader } from "../../../snapshots/reader.ts";
import { TooHeavy } from "../../../snapshots/shared-thread.ts";
import { Page } from "../../paging.ts";
import { kindFilter, languageFilter, noticesOfFilters } from "../../ranking/filters.ts";
import { byRank, type Rankable, substringTier, Tier } from "../../ranking/name-match.ts";
import { readNameQuery, requireQuery } from "../../ranking/name-query.ts";
import type { ReplyOf, RequestOf } from "../../source.ts";
import type { Reading } from "../reading.ts";
import { searchQualified } from "./by-name.ts";
import { HeadSearch, type Hit, presentHit } from "./head-search.ts";

/* The two searches of the CKB routes. Each reads one snapshot, and considers every match in it. */

/** Each block holds up to 64 names, and ranking more than this many takes longer than a slice of time. */
const lightBlocks = 1000;

async function findMatchingNames(
  reader: Reader,
  snapshot: OpenSnapshot,
  folded: string,
  filter: { kind: string | undefined; language: string | undefined },
): Promise<(Hit & Rankable)[]> {
  const { view } = snapshot.repo;
  if (!view.policy.names) return [];
  const hits: (Hit & Rankable)[] = [];
  const blocks = await reader.query(snapshot, (db, stored) =>
    scanNames(db, stored, folded, reader.heavy ? undefined : lightBlocks + 1),
  );
  if (!reader.heavy && blocks.length > lightBlocks) throw new TooHeavy();
  for (const file of blocks.sort((a, b) => a.firstDefinition - b.firstDefinition)) {
    if (file.language !== (filter.language ?? file.language)) continue;
    for (const [offset, name] of file.names.slice(1, -1).split("\n").entries()) {
      const tier = substringTier(name, folded);
      if (tier === undefined) continue;
      const { kind, documented, member } = decodeTraits(file.traits[offset] as number);
      if (kind !== (filter.kind ?? kind) || (view.foldersInNames && isModuleKind(kind))) continue;
      const definition = file.firstDefinition + offset;
      hits.push({ snapshot, file, definition, name, path: file.path, tier, kind, documented, member });
    }
  }
  return hits;
}

/** What the query leads to if it is read as a qualified name. Unlike the plain search, this one is bounded. */
async function findQualified(
  reading: Reading,
  { repo, stored }: OpenSnapshot,
  { q = "", kind, language }: RequestOf<typeof routes.searchSymbols>,
  wanted: number,
): Promise<Record<"strong" | "weak", ApiSymbol[]> & { truncated: boolean }> {
  const query = readNameQuery(q);
  if (query.qualified?.name.isGlob !== false || q.includes("\0")) return { strong: [], weak: [], truncated: false };
  const alone = { repos: [repo], byId: new Map([[repo.id, repo]]), partial: true };
  const search = new HeadSearch(reading, alone, { kind, language }, stored);
  const { strong, weak } = await searchQualified(search, query, wanted);
  const symbolsOf = (results: LocatedSymbol[]): ApiSymbol[] => results.map(({ symbol }) => symbol);
  return { strong: symbolsOf(strong), weak: symbolsOf(weak), truncated: search.truncated };
}

export async function searchSymbols(
  reading: Reading,
  query: RequestOf<typeof routes.searchSymbols>,
): Promise<ReplyOf<typeof routes.searchSymbols>> {
  const { server, reader } = reading;
  const typed = requireQuery(query.q);
  const snapshot = await chooseSnapshot(server, query.repo, query);
  const filter = { kind: kindFilter(query.kind), language: languageFilter(query.language) };
  const hits = byRank(await findMatchingNames(reader, snapshot, foldName(typed), filter), typed);
  const page = new Page<ApiSymbol>(Math.min(query.limit, reading.server.settings.max_page_size));
  const qualified = await findQualified(reading, snapshot, query, page.limit + 1);
  const listed = new Set<string>();
  let isFull = false;

  function add(symbols: (ApiSymbol | undefined)[]): void {
    const unlisted = symbols.flatMap((symbol) => (symbol && !listed.has(symbol.id) ? symbol : []));
    for (const { id } of unlisted) listed.add(id);
    isFull ||= page.fill(unlisted) !== undefined;
  }
  async function addHits(some: Hit[]): Promise<void> {
    for (let start = 0; start < some.length && !isFull; ) {
      const run = some.slice(start, start + Math.min(page.room + 1, 256));
      start += run.length;
      add(await Promise.all(run.map((hit) => presentHit(reader, hit))));
    }
  }
  await addHits(hits.filter(({ tier }) => tier === Tier.exact));
  add(qualified.strong);
  await addHits(hits.filter(({ tier }) => tier !== Tier.exact));
  add(qualified.weak);
  const meta = { ...metaOf(snapshot), notices: noticesOfFilters(query, page.items) };
  return { data: { symbols: page.items, truncated: isFull || qualified.truncated }, meta };
}

export async function searchFiles(
  reading: Reading,
  query: RequestOf<typeof routes.searchFiles>,
): Promise<ReplyOf<typeof routes.searchFiles>> {
  const { server, reader } = reading;
  const folded = foldName(requireQuery(query.q));
  const snapshot = await chooseSnapshot(server, query.repo, query);
  const { view } = snapshot.repo;
  const ranked = (view.policy.names ? await reader.paths(snapshot) : []).flatMap((path) => {
    const shown = view.path(path);
    if (!foldName(shown).includes(folded)) return [];
    const name = basenameOf(shown);
    const tier = substringTier(name.replace(/\.\w+$/, ""), folded) ?? substringTier(name, folded) ?? 8;
    return [{ path, score: (tier * 2 + Number(isSecondaryPath(shown))) * 4096 + shown.length }];
  });
  const page = new Page<ApiFile>(Math.min(query.limit, reading.server.settings.max_page_size));
  const best = ranked.sort((a, b) => a.score - b.score).slice(0, page.limit);
  const files = await reader.files(
    snapshot,
    best.map(({ path }) => path),
  );
  page.fill(files.map((file) => view.file(file)));
  return { data: { files: page.items, truncated: ranked.length > page.items.length }, meta: metaOf(snapshot) };
}
