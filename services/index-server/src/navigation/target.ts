import { ApiError, type Target } from "@scipfed/protocol";
import { isLocalSymbol, isShared, NO_SYMBOL, type ParsedSymbol, parseSymbol, rangeAt, symbolAt } from "@scipfed/scip";
import { findMention, symbolShownAs } from "../data/find-symbols.ts";
import type { Index, OpenFile } from "../data/open-file.ts";
import type { Reader } from "../data/reader.ts";
import type { Navigator, Resolution } from "./navigator.ts";

/** A symbol that a request points at. */
interface Pointer {
  symbol: ParsedSymbol;
  /** As the caller may see it. */
  shownId: string;
  /** A place where the asking snapshot mentions it. */
  mention: { open: OpenFile; symbol: number } | undefined;
  /** Nothing if the id is not one that the asking repository would show, which then has no part in resolving it. */
  asker: Index | undefined;
}

/** With what it resolves to. */
export type Aim = Pointer & Resolution;

export type TargetFields = Pick<Target, "symbol" | "path" | "line" | "col">;

export async function openFileShownAs(reader: Reader, index: Index, given: string): Promise<OpenFile> {
  const file = await reader.fileShownAs(index, given);
  if (file) return reader.open(index, file);
  const hint = index.repo.view.policy.paths ? "" : ". This repository hides paths, so give a file_id";
  throw new ApiError("file_not_found", `The snapshot has no such file${hint}`);
}

/** The symbols of the narrowest range that holds a position, or failing that, ends at it. Counted from 0. */
function symbolsAt({ document }: OpenFile, line: number, col: number): number[] {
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
    if (score === narrowest) found.push(symbolAt(document, at));
  }
  return [...new Set(found)];
}

const maxSymbolsAtPosition = 16;

function pointInFile(open: OpenFile, number: number): Pointer {
  const mention = { open, symbol: number };
  return { symbol: open.parsed(number), shownId: open.shownId(number), mention, asker: open.index };
}

/** For an id that the asking snapshot may not know. */
async function pointAtId(reader: Reader, asker: Index | undefined, id: string): Promise<Pointer> {
  const known = asker && (await symbolShownAs(reader, asker, id));
  const mention = asker && known && (await findMention(reader, asker, known));
  return { symbol: known ?? parseSymbol(id), shownId: id, mention, asker: known && asker };
}

/** Several symbols can share one range. With no asking snapshot, the target is a symbol. */
export async function pointAt(reader: Reader, asker: Index | undefined, target: TargetFields): Promise<Pointer[]> {
  const { symbol, path, line, col } = target;
  if (symbol && !isLocalSymbol(symbol)) return [await pointAtId(reader, asker, symbol)];
  if (!asker || !path || (!symbol && (line === undefined || col === undefined))) {
    const needed = symbol ? "A local symbol needs path too" : "Give symbol, or path with line and col";
    throw new ApiError("invalid_request", needed);
  }
  const open = await openFileShownAs(reader, asker, path);
  const numbers = symbol
    ? [...open.document.symbols.keys()].filter((at) => !isShared(open.document, at) && open.shownId(at) === symbol)
    : symbolsAt(open, (line as number) - 1, (col as number) - 1);
  if (numbers.length === 0) {
    throw new ApiError("symbol_not_found", symbol ? "The file has no such local" : "No symbol is at that position");
  }
  return numbers.slice(0, maxSymbolsAtPosition).map((number) => pointInFile(open, number));
}

async function follow(navigator: Navigator, { asker, symbol, mention }: Pointer): Promise<Resolution> {
  if (!mention || isShared(mention.open.document, mention.symbol)) {
    return navigator.resolve(asker, symbol, mention !== undefined);
  }
  const [at] = mention.open.definitionsOf(mention.symbol);
  return { definitions: at === undefined ? [] : [{ ...mention, at }], match: "exact" };
}

export async function aimAt(navigator: Navigator, asker: Index | undefined, target: TargetFields): Promise<Aim[]> {
  const pointers = await pointAt(navigator.reader, asker, target);
  return Promise.all(pointers.map(async (pointer) => ({ ...pointer, ...(await follow(navigator, pointer)) })));
}

export function requireKnown<T extends Pointer & Partial<Resolution>>(aims: T[]): T[] {
  if (aims.some(({ mention, definitions }) => mention || definitions?.length)) return aims;
  throw new ApiError("symbol_not_found", "The repository does not mention this symbol, and none defines it");
}

export function isLocalAim({ symbol }: Aim): boolean {
  return isLocalSymbol(symbol.id);
}
