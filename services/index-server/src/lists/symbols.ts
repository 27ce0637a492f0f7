import { ApiError, type ApiSymbol, maxBatchIds, routes } from "@scipfed/protocol";
import { kindOf, symbolAt } from "@scipfed/scip";
import { countSymbols } from "@scipfed/store";
import type { IndexServer } from "../context.ts";
import { chooseIndex, metaOf } from "../data/choose-index.ts";
import { findDefinitions, presentFully, symbolShownAs } from "../data/find-symbols.ts";
import type { Index, OpenFile } from "../data/open-file.ts";
import type { Reader } from "../data/reader.ts";
import { walkFiles } from "../data/walk-files.ts";
import { fileFilter, kindFilter, kindMask, languageFilter } from "./filters.ts";
import { type Place, startListing } from "./listing.ts";

export function checkIdCount(ids: readonly string[]): void {
  if (ids.length === 0) throw new ApiError("invalid_request", "ids must hold at least one symbol id");
  if (ids.length > maxBatchIds) throw new ApiError("too_many_ids", `ids holds ${ids.length}, and 1,000 is the most`);
}

async function symbolById(reader: Reader, index: Index, id: string): Promise<ApiSymbol | undefined> {
  const symbol = await symbolShownAs(reader, index, id);
  const [first] = symbol ? await findDefinitions(reader, index, symbol, 1) : [];
  return first && presentFully(reader, first);
}

export function mountSymbols(server: IndexServer): void {
  const { app, reader, cachedBy } = server;

  app.mount(
    routes.listSymbols,
    async ({ params, query }) => {
      const listing = await startListing<ApiSymbol>(server, "symbols", { ...params, ...query });
      const { index, page } = listing;
      const language = languageFilter(query.language);
      const kind = kindFilter(query.kind);
      const oneFile = await fileFilter(reader, index, query.file);
      const choice = oneFile ?? { language, kinds: kindMask((each) => each === (kind ?? each)) };
      const definitionsIn = (open: OpenFile): number[] =>
        (open.file.language === (language ?? open.file.language) ? open.listedDefinitions() : []).filter(
          (at) => kind === undefined || kindOf(open.document, symbolAt(open.document, at)) === kind,
        );

      async function fill(): Promise<Place | undefined> {
        for await (const files of walkFiles(reader, index, choice, listing.from)) {
          for (const open of files) {
            const detail = await reader.detail(open);
            const start = listing.startIn(open.file.path);
            for (const at of definitionsIn(open)) {
              if (at >= start && !page.add(open.present(detail, symbolAt(open.document, at), at))) {
                return [open.file.path, at];
              }
            }
          }
        }
        return undefined;
      }
      const next = await fill();
      const total = oneFile
        ? (await reader.openAll(index, oneFile.files)).flatMap(definitionsIn).length
        : countSymbols(index.snapshot.totals, { kind, language });
      return { data: { symbols: page.items }, meta: { ...listing.meta(next), total } };
    },
    cachedBy.repository,
  );

  app.mount(
    routes.getSymbol,
    async ({ params, query }) => {
      const index = await chooseIndex(server, params.repo, query);
      const symbol = await symbolById(reader, index, params.id);
      if (symbol === undefined) throw new ApiError("symbol_not_found", "The repository defines no such symbol");
      return { data: { symbol }, meta: metaOf(index) };
    },
    cachedBy.repository,
  );

  app.mount(routes.batchGetSymbols, async ({ params, query, body }) => {
    checkIdCount(body.ids);
    const index = await chooseIndex(server, params.repo, query);
    const ids = [...new Set(body.ids)];
    const found = await Promise.all(ids.map((id) => symbolById(reader, index, id)));
    const symbols = found.filter((symbol) => symbol !== undefined);
    return { data: { symbols, not_found: ids.filter((_, at) => !found[at]) }, meta: metaOf(index) };
  });
}
