import { ecosystemsIn, isModuleKind, isParameterKind, kindOf, type SourceText } from "@scipfed/ecosystems";
import { ApiError, type ApiFile, type DataOf, type routes } from "@scipfed/protocol";
import { isDefinition, NO_SYMBOL, rangeAt, symbolAt } from "@scipfed/scip";
import { countFiles } from "@scipfed/store";
import { chooseSnapshot, metaOf } from "../../snapshots/choose.ts";
import { type ColumnFields, columnsOf, type OpenFile } from "../../snapshots/open-file.ts";
import { languageFilter } from "../ranking/filters.ts";
import type { ReplyOf, RequestOf } from "../source.ts";
import { startListing } from "./listing.ts";
import type { Reading } from "./reading.ts";
import { openFileShownAs } from "./targets.ts";

type OutlineEntry = DataOf<typeof routes.getOutline>["symbols"][number];
type SourceLines = DataOf<typeof routes.getSource>;

/** The definitions that a reader would look for, with how deeply each is nested among the others. */
function outlineOf({ document }: OpenFile): { at: number; depth: number }[] {
  const ecosystemOfSymbol = ecosystemsIn(document);
  const entries = Array.from(document.definitions, (at) => {
    const symbol = symbolAt(document, at);
    return { at, symbol, kind: kindOf(document, symbol), descriptors: document.symbols[symbol] as string };
  }).filter(({ at, symbol, kind, descriptors }) => {
    const { line, col, endLine, endCol } = rangeAt(document, at);
    const isTheFile = isModuleKind(kind) && (kind === "module" || (line === endLine && col === endCol));
    return !isTheFile && !isParameterKind(kind) && !ecosystemOfSymbol(symbol).isAnonymous(descriptors);
  });
  const listed = new Set(entries.map(({ descriptors }) => descriptors));
  return entries.map(({ at, descriptors }) => {
    const ends = [...descriptors.slice(0, -1).matchAll(/[/#.]/g)].slice(-32).map(({ index }) => index + 1);
    return { at, depth: ends.filter((end) => listed.has(descriptors.slice(0, end))).length };
  });
}

const maxLines = 5000;
const maxCharacters = 1_000_000;
const maxOccurrences = 20_000;

/** Lines count from 0 here, and `end` is the first that is not wanted. */
function sourceOf(open: OpenFile, source: SourceText, first: number, wanted: number, textOnly: boolean): SourceLines {
  const { document } = open;
  const { line: lines, count } = document.occurrences;
  const firstAt = textOnly ? -1 : lines.findIndex((line) => line >= first);
  const lastFitting = firstAt < 0 ? undefined : lines[firstAt + maxOccurrences];
  let end = Math.min(wanted, source.lineCount, first + maxLines, Math.max(lastFitting ?? wanted, first + 1));
  while (end > first + 1 && source.lineStart(end) - source.lineStart(first) > maxCharacters) end--;

  const occurrences: (SourceLines["occurrences"][number] & ColumnFields)[] = [];
  for (let at = firstAt; at >= 0 && at < count && occurrences.length < maxOccurrences; at++) {
    const { line, col, endLine, endCol } = rangeAt(document, at);
    if (line >= end) break;
    if (symbolAt(document, at) === NO_SYMBOL || line !== endLine || col === endCol) continue;
    occurrences.push({
      symbol_id: open.shownId(symbolAt(document, at)),
      line: line + 1,
      col: col + 1,
      start: source.offsetOf(line, col) - source.lineStart(line),
      end: source.offsetOf(line, endCol) - source.lineStart(line),
      definition: isDefinition(document, at) || undefined,
      [columnsOf]: open.inSnapshot,
    });
  }
  return {
    file: open.presentFile(),
    text: source.text.slice(source.lineStart(first), source.lineStart(end)),
    from_line: first + 1,
    to_line: Math.max(end, first),
    line_count: source.lineCount,
    occurrences,
  };
}

export async function getOutline(
  { server, reader }: Reading,
  query: RequestOf<typeof routes.getOutline>,
): Promise<ReplyOf<typeof routes.getOutline>> {
  const { snapshot, page, startIn, meta } = await startListing<OutlineEntry>(server, "outline", query);
  const open = await openFileShownAs(reader, snapshot, query.path);
  const detail = await reader.detail(open);
  const { document, file } = open;
  const next = outlineOf(open).find(({ at, depth }) => {
    if (at < startIn(file.path)) return false;
    const enclosing = document.enclosing.get(at);
    const end_line = enclosing && enclosing.endLine + 1;
    return !page.add({ ...open.present(detail, symbolAt(document, at), at), depth, end_line });
  });
  return {
    data: { file: open.presentFile(), symbols: page.items },
    meta: meta(next && [file.path, next.at], [file]),
  };
}

export async function getSource(
  { server, reader }: Reading,
  query: RequestOf<typeof routes.getSource>,
): Promise<ReplyOf<typeof routes.getSource>> {
  const { from_line, to_line = Number.POSITIVE_INFINITY, text_only = false } = query;
  if (to_line < from_line) throw new ApiError("invalid_request", "to_line is before from_line");
  const snapshot = await chooseSnapshot(server, query.repo, query);
  if (!snapshot.repo.view.policy.source) throw new ApiError("hidden_by_privacy", "This repository hides its source");
  const open = await openFileShownAs(reader, snapshot, query.path);
  const source = await reader.source(open);
  if (source === undefined) {
    throw new ApiError("source_not_found", "The index has no text for this file. Upload it with --with-source");
  }
  return { data: sourceOf(open, source, from_line - 1, to_line, text_only), meta: metaOf(snapshot, [open.file]) };
}

export async function listSnapshotFiles(
  { server, reader }: Reading,
  query: RequestOf<typeof routes.listFiles>,
): Promise<ReplyOf<typeof routes.listFiles>> {
  const { snapshot, page, from, meta } = await startListing<ApiFile>(server, "files", query);
  const language = languageFilter(query.language);
  const files = await reader.list(snapshot, { from, language, limit: page.limit + 1 });
  const next = files.find((file) => !page.add(snapshot.repo.view.file(file)));
  const total = countFiles(snapshot.stored.totals, { language });
  return { data: { files: page.items }, meta: Object.assign(meta(next && [next.path, 0]), { total }) };
}
