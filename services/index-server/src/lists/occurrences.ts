import { type ApiEdge, type ApiRef, routes } from "@scipfed/protocol";
import { callerOf, isCall, isReference, type ParsedSymbol } from "@scipfed/scip";
import { type Mention, symbolProbe } from "@scipfed/store";
import type { IndexServer } from "../context.ts";
import { symbolShownAs } from "../data/find-symbols.ts";
import type { OpenFile } from "../data/open-file.ts";
import type { Reader } from "../data/reader.ts";
import { type FileChoice, walkFiles } from "../data/walk-files.ts";
import { fileFilter, languageFilter } from "./filters.ts";
import { type Listing, type Place, startListing } from "./listing.ts";
import { edgesIn, refsIn } from "./present-occurrences.ts";

interface Selection<Item> {
  choice: FileChoice;
  language: string | undefined;
  /** Only this symbol's occurrences. */
  symbol: ParsedSymbol | undefined;
  accept(open: OpenFile): (at: number) => boolean;
  present(open: OpenFile): (at: number) => Item;
}

/** Fills the page with occurrences by path and position, and returns where the next one starts. */
async function fill<Item extends object>(
  reader: Reader,
  { index, page, from, startIn }: Listing<Item>,
  { choice, language, symbol, ...selection }: Selection<Item>,
): Promise<Place | undefined> {
  for await (const files of walkFiles(reader, index, choice, from)) {
    for (const open of files) {
      const number = symbol && open.numberOf(symbol);
      if (number === -1 || open.file.language !== (language ?? open.file.language)) continue;
      const { count, symbol: symbols } = open.document.occurrences;
      const accept = selection.accept(open);
      const present = selection.present(open);
      for (let at = startIn(open.file.path); at < count; at++) {
        if (number !== undefined) at = symbols.indexOf(number, at);
        if (at < 0) break;
        if (accept(at) && !page.add(present(at))) return [open.file.path, at];
      }
    }
  }
  return undefined;
}

function mentioning(symbol: ParsedSymbol | undefined, mention: Mention): FileChoice | undefined {
  return symbol && { probes: [symbolProbe(symbol.packageId, symbol.descriptors, mention)] };
}

export function mountOccurrences(server: IndexServer): void {
  const { app, reader, cachedBy } = server;

  app.mount(
    routes.listRefs,
    async ({ params, query }) => {
      const listing = await startListing<ApiRef>(server, "refs", { ...params, ...query });
      const language = languageFilter(query.language);
      const symbol = query.to_symbol_id ? await symbolShownAs(reader, listing.index, query.to_symbol_id) : undefined;
      if (query.to_symbol_id && !symbol) return { data: { refs: [] }, meta: listing.meta() };
      const oneFile = await fileFilter(reader, listing.index, query.from_file);
      const next = await fill(reader, listing, {
        choice: oneFile ?? mentioning(symbol, "references") ?? { language, having: "refs" },
        language,
        symbol,
        accept: (open) => (at) => isReference(open.document, at),
        present: refsIn,
      });
      return { data: { refs: listing.page.items }, meta: listing.meta(next) };
    },
    cachedBy.repository,
  );

  app.mount(
    routes.listCallEdges,
    async ({ params, query }) => {
      const listing = await startListing<ApiEdge>(server, "callgraph", { ...params, ...query });
      const language = languageFilter(query.language);
      const [caller, callee] = await Promise.all(
        [query.caller_id, query.callee_id].map((id) => (id ? symbolShownAs(reader, listing.index, id) : undefined)),
      );
      if ((query.caller_id && !caller) || (query.callee_id && !callee)) {
        return { data: { edges: [] }, meta: listing.meta() };
      }
      const oneFile = await fileFilter(reader, listing.index, query.caller_file);
      const narrowed = oneFile ?? mentioning(caller, "defines") ?? mentioning(callee, "references");
      const next = await fill(reader, listing, {
        choice: narrowed ?? { language, having: "calls" },
        language,
        symbol: callee,
        accept(open) {
          const { document, file } = open;
          const number = caller && open.numberOf(caller);
          const isTheirs = (at: number): boolean =>
            number === undefined || (number >= 0 && callerOf(document.calls[at] as number) === number);
          return (at) => isCall(document, at, file.callable) && isTheirs(at);
        },
        present: edgesIn,
      });
      return { data: { edges: listing.page.items }, meta: listing.meta(next) };
    },
    cachedBy.repository,
  );
}
