import { ecosystemOf, isJoinable, type Recorded } from "@scipfed/ecosystems";
import { ApiError, type ForeignMention, type Target } from "@scipfed/protocol";
import { isLocalSymbol, isShared, NO_SYMBOL, type ParsedSymbol, parseSymbol, rangeAt, symbolAt } from "@scipfed/scip";
import { findRecorded } from "../../snapshots/facts.ts";
import { findMention, symbolShownAs } from "../../snapshots/find-symbols.ts";
import type { OpenFile, OpenSnapshot, SymbolInFile } from "../../snapshots/open-file.ts";
import { isOwnHint } from "../../snapshots/packages.ts";
import type { Reader } from "../../snapshots/reader.ts";
import { type GivenPosition, readColumn } from "./columns.ts";
import { givenByCaller, readFromIndex, type Sought } from "./guesses.ts";
import type { Matcher, Resolution } from "./matcher.ts";
import { ownCopy, withBorrowed, withCopies } from "./refine.ts";

/** One of the symbols that a request's target names, with what it resolves to. */
export interface TargetSymbol extends Resolution {
  sought: Sought;
  /** As the caller may see it. */
  shownId: string;
  /** A place where the origin snapshot mentions it. */
  mention: SymbolInFile | undefined;
}

export type TargetFields = Pick<Target, "symbol" | "path" | "line" | "col" | "position_encoding">;

export async function openFileShownAs(reader: Reader, snapshot: OpenSnapshot, given: string): Promise<OpenFile> {
  const file = await reader.fileShownAs(snapshot, given);
  if (file) return reader.open(snapshot, file);
  const hint = snapshot.repo.view.policy.paths ? "" : ". This repository hides paths, so give a file_id";
  throw new ApiError("file_not_found", `The snapshot has no such file${hint}`);
}

/** By request. One that asks two questions about a position looks its file up once. */
const targetFiles = new WeakMap<Matcher, { origin: OpenSnapshot; path: string; open: OpenFile }>();

export async function openTargetFile(matcher: Matcher, origin: OpenSnapshot, path: string): Promise<OpenFile> {
  const last = targetFiles.get(matcher);
  if (last?.origin.stored === origin.stored && last.path === path) return last.open;
  const open = await openFileShownAs(matcher.reader, origin, path);
  targetFiles.set(matcher, { origin, path, open });
  return open;
}

/** The occurrences with the narrowest range that holds a position, or failing that, ends at it. Counted from 0. */
export function occurrencesAt({ document }: OpenFile, line: number, col: number): number[] {
  let found: number[] = [];
  let narrowest = Number.POSITIVE_INFINITY;
  for (let at = 0; at < document.occurrences.count; at++) {
    const range = rangeAt(document, at);
    if ((range.line - line || range.col - col) > 0) break;
    const beyond = range.endLine - line || range.endCol - col;
    const width = (range.endLine - range.line) * 2 ** 20 + range.endCol - range.col;
    if (beyond < 0 || width === 0 || symbolAt(document, at) === NO_SYMBOL) continue;
    const score = width + (beyond === 0 ? 2 ** 52 : 0);
    if (score < narrowest) found = [];
    narrowest = Math.min(narrowest, score);
    if (score === narrowest) found.push(at);
  }
  return found;
}

function symbolsAt(open: OpenFile, line: number, col: number): number[] {
  return [...new Set(occurrencesAt(open, line, col).map((at) => symbolAt(open.document, at)))];
}

/** The same for a caller's position. Throws if there is none, and says so if the column's unit may be the cause. */
async function symbolsAtGiven(reader: Reader, open: OpenFile, given: GivenPosition): Promise<number[]> {
  const { col, doubt } = await readColumn(reader, open, given);
  const found = symbolsAt(open, given.line - 1, col - 1);
  if (found.length > 0) return found;
  throw new ApiError("symbol_not_found", `No symbol is at that position${doubt ? `. ${doubt}` : ""}`);
}

export const maxSymbolsAtPosition = 16;

/** What a symbol in a file resolves to. A local resolves within its file. */
export async function resolveMention(matcher: Matcher, mention: SymbolInFile): Promise<Resolution> {
  const { open, symbol } = mention;
  const shared = isShared(open.document, symbol);
  const own = shared ? ownCopy(mention) : open.firstDefinitionOf(symbol);
  if (own || !shared) return { definitions: own ? [{ match: "exact", ...own }] : [], ambiguous: false };
  const first = await matcher.resolve(open.snapshot, readFromIndex(mention));
  return withCopies(matcher, await withBorrowed(matcher, first, mention), open.snapshot, mention);
}

/** A snapshot's reference as another server is told of it. */
export async function mentionOf(reader: Reader, user: OpenSnapshot, symbol: ParsedSymbol): Promise<ForeignMention> {
  const found = await findRecorded(reader, user, symbol);
  const recorded = found && {
    file: found.file,
    name: found.name,
    exported_as: [...found.exported_as],
    built_from: found.built_from,
  };
  return { id: symbol.id, recorded };
}

/** The reference, if another server may have a better definition for it than these. A hidden id never leaves. */
export async function seekOf(
  { reader }: Matcher,
  user: OpenSnapshot,
  symbol: ParsedSymbol,
  { definitions: [found] }: Resolution,
): Promise<ForeignMention | undefined> {
  const isSettled = found?.match === "exact" || found?.open.snapshot.repo.id === user.repo.id;
  if (isSettled || user.repo.view.masksIds || isLocalSymbol(symbol.id) || !isJoinable(symbol)) return undefined;
  const { imports } = ecosystemOf(symbol.package);
  if (isOwnHint(user, symbol) && imports?.isOwn(symbol, await reader.paths(user))) return undefined;
  return mentionOf(reader, user, symbol);
}

async function followMention(matcher: Matcher, mention: SymbolInFile, shownId: string): Promise<TargetSymbol> {
  return { sought: readFromIndex(mention), shownId, mention, ...(await resolveMention(matcher, mention)) };
}

/**
 * An id that the origin would not show in this spelling is resolved as if there were no origin. An id belongs to no
 * file, so it means every file's copy of a symbol that is defined apart.
 */
async function followId(
  matcher: Matcher,
  origin: OpenSnapshot | undefined,
  id: string,
  recorded?: Recorded,
): Promise<TargetSymbol> {
  const shown = origin && (await symbolShownAs(matcher.reader, origin, id));
  const mention = origin && shown && (await findMention(matcher.reader, origin, shown));
  const sought = mention ? readFromIndex(mention) : { ...givenByCaller(shown ?? parseSymbol(id)), recorded };
  const found = await withBorrowed(matcher, await matcher.resolve(shown && origin, sought), mention);
  return { sought, shownId: id, mention, ...(await withCopies(matcher, found, origin)) };
}

/**
 * Several symbols can share one range, so a position may name more than one. Without an origin, the target is an id, and
 * `recorded` is what the checkout of its user on another server recorded of it.
 */
export async function followTarget(
  matcher: Matcher,
  origin: OpenSnapshot | undefined,
  { symbol, path, line, col, position_encoding }: TargetFields,
  recorded?: Recorded,
): Promise<TargetSymbol[]> {
  if (symbol && !isLocalSymbol(symbol)) return [await followId(matcher, origin, symbol, recorded)];
  if (!origin || !path || (!symbol && (line === undefined || col === undefined))) {
    const needed = symbol ? "A local symbol needs path too" : "Give symbol, name, or path with line and col";
    throw new ApiError("invalid_request", needed);
  }
  const open = await openTargetFile(matcher, origin, path);
  const numbers = symbol
    ? [...open.document.symbols.keys()].filter((at) => !isShared(open.document, at) && open.shownId(at) === symbol)
    : await symbolsAtGiven(matcher.reader, open, { line: line as number, col: col as number, position_encoding });
  if (numbers.length === 0) throw new ApiError("symbol_not_found", "The file has no such local");
  const follow = (number: number): Promise<TargetSymbol> =>
    followMention(matcher, { open, symbol: number }, open.shownId(number));
  return Promise.all(numbers.slice(0, maxSymbolsAtPosition).map(follow));
}

export function requireFound(symbols: TargetSymbol[]): TargetSymbol[] {
  if (symbols.some(({ mention, definitions }) => mention || definitions.length > 0)) return symbols;
  throw new ApiError("symbol_not_found", "The repository does not mention this symbol, and none defines it");
}
