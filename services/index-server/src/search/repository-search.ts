import { type ApiFile, type ApiSymbol, routes } from "@scipfed/protocol";
import { basenameOf, isModuleKind } from "@scipfed/scip";
import { decodeTraits, foldName, scanNames } from "@scipfed/store";
import type { IndexServer } from "../context.ts";
import { chooseIndex, metaOf } from "../data/choose-index.ts";
import type { Index } from "../data/open-file.ts";
import type { Reader } from "../data/reader.ts";
import { kindFilter, languageFilter } from "../lists/filters.ts";
import { Page } from "../lists/page.ts";
import { type Hit, presentHit } from "./hit.ts";
import { byRank, isSecondary, type Rankable, substringTier } from "./name-match.ts";
import { requireQuery } from "./name-query.ts";

async function findNames(
  reader: Reader,
  index: Index,
  folded: string,
  filter: { kind: string | undefined; language: string | undefined },
): Promise<(Hit & Rankable)[]> {
  const { view } = index.repo;
  if (!view.policy.names) return [];
  const hits: (Hit & Rankable)[] = [];
  const blocks = await reader.query(index, (db, snapshot) => scanNames(db, snapshot, folded));
  for (const file of blocks.sort((a, b) => a.firstDefinition - b.firstDefinition)) {
    if (file.language !== (filter.language ?? file.language)) continue;
    for (const [offset, name] of file.names.slice(1, -1).split("\n").entries()) {
      const tier = substringTier(name, folded);
      if (tier === undefined) continue;
      const { kind, documented, member } = decodeTraits(file.traits[offset] as number);
      if (kind !== (filter.kind ?? kind) || (view.foldersInNames && isModuleKind(kind))) continue;
      const definition = file.firstDefinition + offset;
      hits.push({ index, file, definition, name, path: file.path, tier, kind, documented, member });
    }
  }
  return hits;
}

/** The two searches of the CKB routes: one repository, any snapshot, and every match is considered. */
export function mountRepositorySearch(server: IndexServer): void {
  const { app, reader, settings, cachedBy } = server;

  app.mount(
    routes.searchSymbols,
    async ({ params, query }) => {
      const typed = requireQuery(query.q);
      const index = await chooseIndex(server, params.repo, query);
      const filter = { kind: kindFilter(query.kind), language: languageFilter(query.language) };
      const hits = byRank(await findNames(reader, index, foldName(typed), filter), typed);
      const page = new Page<ApiSymbol>(Math.min(query.limit, settings.max_page_size));
      let truncated = false;
      for (let start = 0; start < hits.length && !truncated; ) {
        const run = hits.slice(start, start + Math.min(page.room + 1, 256));
        start += run.length;
        const symbols = await Promise.all(run.map((hit) => presentHit(reader, hit)));
        truncated = page.fill(symbols.filter((symbol) => symbol !== undefined)) !== undefined;
      }
      return { data: { symbols: page.items, truncated }, meta: metaOf(index) };
    },
    cachedBy.repository,
  );

  app.mount(
    routes.searchFiles,
    async ({ params, query }) => {
      const folded = foldName(requireQuery(query.q));
      const index = await chooseIndex(server, params.repo, query);
      const { view } = index.repo;
      const ranked = (view.policy.names ? await reader.paths(index) : []).flatMap((path) => {
        const shown = view.path(path);
        if (!foldName(shown).includes(folded)) return [];
        const name = basenameOf(shown);
        const tier = substringTier(name.replace(/\.\w+$/, ""), folded) ?? substringTier(name, folded) ?? 8;
        return [{ path, score: (tier * 2 + Number(isSecondary(shown))) * 4096 + shown.length }];
      });
      const page = new Page<ApiFile>(Math.min(query.limit, settings.max_page_size));
      const best = ranked.sort((a, b) => a.score - b.score).slice(0, page.limit);
      const files = await reader.files(
        index,
        best.map(({ path }) => path),
      );
      page.fill(files.map((file) => view.file(file)));
      return { data: { files: page.items, truncated: ranked.length > page.items.length }, meta: metaOf(index) };
    },
    cachedBy.repository,
  );
}
