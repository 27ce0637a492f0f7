import { callerOf, isCall, isInferred } from "@scipfed/ecosystems";
import type { ApiEdge, ApiRef, routes } from "@scipfed/protocol";
import { isReference, NO_SYMBOL, type ParsedSymbol, Role, symbolAt } from "@scipfed/scip";
import { type Mention, symbolProbes } from "@scipfed/store";
import { symbolShownAs } from "../../snapshots/find-symbols.ts";
import type { OpenFile, OpenSnapshot } from "../../snapshots/open-file.ts";
import type { Reader } from "../../snapshots/reader.ts";
import { type FileChoice, walkFileRuns } from "../../snapshots/walk-files.ts";
import type { Page } from "../paging.ts";
import { languageFilter } from "../ranking/filters.ts";
import type { ReplyOf, RequestOf } from "../source.ts";
import { fileFilter, type Listing, type Place, startListing } from "./listing.ts";
import type { Reading } from "./reading.ts";

function refKind({ document, file }: OpenFile, at: number): ApiRef["kind"] {
  const roles = document.occurrences.roles[at] as number;
  if (roles & Role.import) return "import";
  if (roles & Role.forward) return "declaration";
  if (isCall(document, at, file.callable)) return "call";
  return roles & Role.write ? "write" : roles & Role.read ? "read" : "reference";
}

/* Both work out what a file's occurrences share once, and return the function that presents each. */

export function refsIn(open: OpenFile): (at: number) => ApiRef {
  const { path, file_id } = open.place;
  const { line, col, endLine, endCol } = open.document.occurrences;
  const language = open.file.language || undefined;
  return (at) =>
    open.withColumns<ApiRef>({
      from_file: path,
      file_id,
      to_symbol_id: open.shownId(symbolAt(open.document, at)),
      line: (line[at] as number) + 1,
      col: (col[at] as number) + 1,
      end_line: (endLine[at] as number) + 1,
      end_col: (endCol[at] as number) + 1,
      kind: refKind(open, at),
      language,
    });
}

function edgesIn(open: OpenFile): (at: number) => ApiEdge {
  const { path, file_id } = open.place;
  const { line, col, endCol } = open.document.occurrences;
  const language = open.file.language || undefined;
  return (at) => {
    const call = open.document.calls[at] as number;
    return open.withColumns<ApiEdge>({
      caller_id: callerOf(call) === NO_SYMBOL ? undefined : open.shownId(callerOf(call)),
      callee_id: open.shownId(symbolAt(open.document, at)),
      caller_file: path,
      file_id,
      call_line: (line[at] as number) + 1,
      call_col: (col[at] as number) + 1,
      end_col: (endCol[at] as number) + 1,
      language,
      inferred: isInferred(call) || undefined,
    });
  };
}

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
  { snapshot, page, from, startIn }: Listing<Item>,
  selection: Selection<Item>,
): Promise<Place | undefined> {
  const { choice, language, symbol } = selection;
  for await (const files of walkFileRuns(reader, snapshot, choice, from)) {
    for (const open of files) {
      const waiting = reader.pause();
      if (waiting) await waiting;
      const number = symbol && open.numberOf(symbol);
      if (number === -1 || open.file.language !== (language ?? open.file.language)) continue;
      const next = fillFrom(open, startIn(open.file.path), number, page, selection);
      if (next !== undefined) return [open.file.path, next];
    }
  }
  return undefined;
}

/** Adds one file's occurrences, or only those of the symbol with this number. Returns the first that did not fit. */
function fillFrom<Item extends object>(
  open: OpenFile,
  start: number,
  number: number | undefined,
  page: Page<Item>,
  selection: Selection<Item>,
): number | undefined {
  const { count, symbol: symbols } = open.document.occurrences;
  const accept = selection.accept(open);
  const present = selection.present(open);
  for (let at = start; at < count; at++) {
    if (number !== undefined) at = symbols.indexOf(number, at);
    if (at < 0) break;
    if (accept(at) && !page.add(present(at))) return at;
  }
  return undefined;
}

function mentioning(
  { stored }: OpenSnapshot,
  symbol: ParsedSymbol | undefined,
  mention: Mention,
): FileChoice | undefined {
  return symbol && { probes: symbolProbes(symbol, mention, stored.analysis) };
}

export async function listRefs(
  { server, reader }: Reading,
  query: RequestOf<typeof routes.listRefs>,
): Promise<ReplyOf<typeof routes.listRefs>> {
  const listing = await startListing<ApiRef>(server, "refs", query);
  const language = languageFilter(query.language);
  const symbol = query.to_symbol_id ? await symbolShownAs(reader, listing.snapshot, query.to_symbol_id) : undefined;
  if (query.to_symbol_id && !symbol) return { data: { refs: [] }, meta: listing.meta() };
  const oneFile = await fileFilter(reader, listing.snapshot, query.from_file);
  const next = await fill(reader, listing, {
    choice: oneFile ?? mentioning(listing.snapshot, symbol, "references") ?? { language, having: "refs" },
    language,
    symbol,
    accept: (open) => (at) => isReference(open.document, at),
    present: refsIn,
  });
  return { data: { refs: listing.page.items }, meta: listing.meta(next, oneFile?.files) };
}

export async function listCallEdges(
  { server, reader }: Reading,
  query: RequestOf<typeof routes.listCallEdges>,
): Promise<ReplyOf<typeof routes.listCallEdges>> {
  const listing = await startListing<ApiEdge>(server, "callgraph", query);
  const language = languageFilter(query.language);
  const [caller, callee] = await Promise.all(
    [query.caller_id, query.callee_id].map((id) => (id ? symbolShownAs(reader, listing.snapshot, id) : undefined)),
  );
  if ((query.caller_id && !caller) || (query.callee_id && !callee)) {
    return { data: { edges: [] }, meta: listing.meta() };
  }
  const oneFile = await fileFilter(reader, listing.snapshot, query.caller_file);
  const narrowed =
    oneFile ?? mentioning(listing.snapshot, caller, "defines") ?? mentioning(listing.snapshot, callee, "references");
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
  return { data: { edges: listing.page.items }, meta: listing.meta(next, oneFile?.files) };
}
