import { isModuleKind, isSecondaryPath } from "@scipfed/ecosystems";
import type { ApiFile, ApiSymbol, routes } from "@scipfed/protocol";
import { basenameOf } from "@scipfed/scip";
import { decodeTraits, foldName, scanNames } from "@scipfed/store";
import { chooseSnapshot, metaOf } from "../../../snapshots/choose.ts";
import type { OpenSnapshot } from "../../../snapshots/open-file.ts";
import type { Reader } from "../../../snapshots/reader.ts";
import { TooHeavy } from "../../../snapshots/shared-thread.ts";
import { Page } from "../../paging.ts";
import { byRank, type Rankable, substringTier } from "../../ranking/name-match.ts";
import { requireQuery } from "../../ranking/name-query.ts";
import type { ReplyOf, RequestOf } from "../../source.ts";
import { kindFilter, languageFilter } from "../listing.ts";
import type { Reading } from "../reading.ts";
import { type Hit, presentHit } from "./head-search.ts";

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
  let truncated = false;
  for (let start = 0; start < hits.length && !truncated; ) {
    const run = hits.slice(start, start + Math.min(page.room + 1, 256));
    start += run.length;
    const symbols = await Promise.all(run.map((hit) => presentHit(reader, hit)));
    truncated = page.fill(symbols.filter((symbol) => symbol !== undefined)) !== undefined;
  }
  return { data: { symbols: page.items, truncated }, meta: metaOf(snapshot) };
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
