import { createHash } from "node:crypto";
import { analyse, callerOf, isCall, isPresumedCallable, kindOf } from "@scipfed/ecosystems";
import type { ApiEdge, ApiRef, ApiSymbol } from "@scipfed/protocol";
import {
  EXTERNALS_PATH,
  isReference,
  NO_SYMBOL,
  rangeAt,
  type ScipDocument,
  spellSymbol,
  symbolAt,
} from "@scipfed/scip";
import { normalise, restore } from "@scipfed/store/format";
import type { View } from "./checks.ts";

/* Both sides are turned into rows of text, file by file, so that one comparison serves every view and can quote them. */

export type Rows = Partial<Record<View, string[]>>;

/** For each symbol of a snapshot: the file of its first definition, and whether that is of something callable. */
export type Definitions = ReadonlyMap<string, { path: string; callable: boolean }>;

export const digestOf = (text: string): string => createHash("sha1").update(text).digest("base64");

export function symbolRow({ line, column, kind, name, id }: ApiSymbol): string {
  return `${line}:${column} ${kind} ${name} ${id}`;
}

export function refRow({ line, col, end_line, end_col, to_symbol_id }: Omit<ApiRef, "from_file" | "kind">): string {
  return `${line}:${col}-${end_line}:${end_col} ${to_symbol_id}`;
}

export function edgeRow({
  call_line,
  call_col,
  caller_id,
  callee_id,
}: Omit<ApiEdge, "caller_file" | "end_col">): string {
  return `${call_line}:${call_col} ${caller_id ?? "(top level)"} -> ${callee_id}`;
}

/** Everything that a document says, in its canonical order. The text counts only if `withText`. */
export function exportedRows(input: ScipDocument, withText: boolean): Rows {
  const { path, language, positionEncoding, text, occurrences, symbols } = restore(normalise(input), input.path);
  const content = `language "${language}", position encoding ${positionEncoding}`;
  return {
    content: path === EXTERNALS_PATH ? [] : [withText ? `${content}, text ${digestOf(text)}` : content],
    information: symbols.map(({ symbol, ...rest }) => `${symbol} ${JSON.stringify(rest)}`),
    occurrences: occurrences.map(({ line, col, endLine, endCol, symbol, roles, enclosing, notes }) => {
      const more = enclosing || notes ? ` ${JSON.stringify({ enclosing, notes })}` : "";
      return `${line + 1}:${col + 1}-${endLine + 1}:${endCol + 1} ${symbol} roles ${roles}${more}`;
    }),
  };
}

/** What the list routes should say of a document. */
export function listedRows(input: ScipDocument, definitions: Definitions): Rows {
  const normalised = normalise(input);
  const { document, descriptions } = analyse(normalised);
  const ids = document.symbols.map((_, symbol) => spellSymbol(document, symbol, normalised.versions));
  const idOf = (symbol: number): string => ids[symbol] as string;
  const callable = ids.flatMap((id, symbol) =>
    (definitions.get(id)?.callable ?? isPresumedCallable(document, symbol)) ? symbol : [],
  );

  const symbols = [...document.definitions].flatMap((at, nth) => {
    const symbol = symbolAt(document, at);
    if (definitions.get(idOf(symbol))?.path !== input.path) return [];
    const { line, col } = rangeAt(document, at);
    const name = descriptions[nth]?.name ?? "";
    return symbolRow({ id: idOf(symbol), name, kind: kindOf(document, symbol), line: line + 1, column: col + 1 });
  });
  const [refs, edges]: [string[], string[]] = [[], []];
  for (let at = 0; at < document.occurrences.count; at++) {
    if (!isReference(document, at)) continue;
    const range = rangeAt(document, at);
    const [line, col, id] = [range.line + 1, range.col + 1, idOf(symbolAt(document, at))];
    refs.push(refRow({ line, col, end_line: range.endLine + 1, end_col: range.endCol + 1, to_symbol_id: id }));
    if (!isCall(document, at, callable)) continue;
    const caller = callerOf(document.calls[at] as number);
    const caller_id = caller === NO_SYMBOL ? undefined : idOf(caller);
    edges.push(edgeRow({ call_line: line, call_col: col, caller_id, callee_id: id }));
  }
  return { files: [fileRow(symbols.length)], symbols, refs, edges };
}

export const fileRow = (symbols: number): string => `a file with ${symbols} symbols`;
