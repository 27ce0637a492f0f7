import { kindOf } from "@scipfed/ecosystems";
import { ApiError, type ApiSymbol, type BodyOf, type routes } from "@scipfed/protocol";
import { symbolAt } from "@scipfed/scip";
import { countSymbols, type Membership } from "@scipfed/store";
import { chooseSnapshot, metaOf } from "../../snapshots/choose.ts";
import { findDefinitions, presentFully, symbolShownAs } from "../../snapshots/find-symbols.ts";
import type { OpenFile, OpenSnapshot } from "../../snapshots/open-file.ts";
import type { Reader } from "../../snapshots/reader.ts";
import { walkFiles } from "../../snapshots/walk-files.ts";
import { kindFilter, languageFilter } from "../ranking/filters.ts";
import { checkIdCount, type ReplyOf, type RequestOf } from "../source.ts";
import { fileFilter, kindMask, type Place, startListing } from "./listing.ts";
import type { Reading } from "./reading.ts";

async function symbolById(
  reader: Reader,
  snapshot: OpenSnapshot,
  id: string,
): Promise<{ symbol: ApiSymbol; file: Membership } | undefined> {
  const symbol = await symbolShownAs(reader, snapshot, id);
  const [first] = symbol ? await findDefinitions(reader, snapshot, symbol, 1) : [];
  await reader.pause();
  return first && { symbol: await presentFully(reader, first), file: first.open.file };
}

export async function listSymbols(
  { server, reader }: Reading,
  query: RequestOf<typeof routes.listSymbols>,
): Promise<ReplyOf<typeof routes.listSymbols>> {
  const listing = await startListing<ApiSymbol>(server, "symbols", query);
  const { snapshot, page } = listing;
  const language = languageFilter(query.language);
  const kind = kindFilter(query.kind);
  const oneFile = await fileFilter(reader, snapshot, query.file);
  const choice = oneFile ?? { language, kinds: kindMask((each) => each === (kind ?? each)) };
  const definitionsIn = (open: OpenFile): number[] =>
    (open.file.language === (language ?? open.file.language) ? open.listedDefinitions() : []).filter(
      (at) => kind === undefined || kindOf(open.document, symbolAt(open.document, at)) === kind,
    );

  async function fill(): Promise<Place | undefined> {
    for await (const open of walkFiles(reader, snapshot, choice, listing.from)) {
      const detail = await reader.detail(open);
      const start = listing.startIn(open.file.path);
      for (const at of definitionsIn(open)) {
        if (at >= start && !page.add(open.present(detail, symbolAt(open.document, at), at))) {
          return [open.file.path, at];
        }
      }
    }
    return undefined;
  }
  const next = await fill();
  const total = oneFile
    ? (await reader.openAll(snapshot, oneFile.files)).flatMap(definitionsIn).length
    : countSymbols(snapshot.stored.totals, { kind, language });
  return { data: { symbols: page.items }, meta: { ...listing.meta(next, oneFile?.files), total } };
}

export async function getSymbol(
  { server, reader }: Reading,
  query: RequestOf<typeof routes.getSymbol>,
): Promise<ReplyOf<typeof routes.getSymbol>> {
  const snapshot = await chooseSnapshot(server, query.repo, query);
  const found = await symbolById(reader, snapshot, query.id);
  if (found === undefined) throw new ApiError("symbol_not_found", "The repository defines no such symbol");
  return { data: { symbol: found.symbol }, meta: metaOf(snapshot, [found.file]) };
}

export async function batchGetSymbols(
  reading: Reading,
  query: RequestOf<typeof routes.batchGetSymbols> & BodyOf<typeof routes.batchGetSymbols>,
): Promise<ReplyOf<typeof routes.batchGetSymbols>> {
  checkIdCount(query.ids);
  const snapshot = await chooseSnapshot(reading.server, query.repo, query);
  const ids = [...new Set(query.ids)];
  const found = await Promise.all(ids.map((id) => symbolById(reading.reader, snapshot, id)));
  const symbols = found.flatMap((each) => (each ? reading.fit(each.symbol) : []));
  const files = found.flatMap((each) => each?.file ?? []);
  return { data: { symbols, not_found: ids.filter((_, at) => !found[at]) }, meta: metaOf(snapshot, files) };
}
