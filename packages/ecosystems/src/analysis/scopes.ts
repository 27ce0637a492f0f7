import { isDefinition, isShared, NO_SYMBOL, type Range, symbolAt } from "@scipfed/scip/symbols";
import { isModuleKind, isParameterKind, type Kind } from "../kinds.ts";
import { type Classified, kindOf } from "./document.ts";

/** A module holds everything and a parameter nothing, so neither is said to hold a reference. */
export function isScopeKind(kind: Kind): boolean {
  return !isModuleKind(kind) && !isParameterKind(kind);
}

/** For each occurrence, the innermost definition whose enclosing range holds it, or `NO_SYMBOL`. */
export function enclosingSymbols(document: Classified): Int32Array {
  const scopes: { symbol: number; range: Range }[] = [];
  for (const [at, range] of document.enclosing) {
    const symbol = symbolAt(document, at);
    if (isShared(document, symbol) && isScopeKind(kindOf(document, symbol))) scopes.push({ symbol, range });
  }
  scopes.sort(
    ({ range: a }, { range: b }) => a.line - b.line || a.col - b.col || b.endLine - a.endLine || b.endCol - a.endCol,
  );

  const { count, line: lines, col: cols } = document.occurrences;
  const owners = new Int32Array(count);
  const open: typeof scopes = [];
  for (let at = 0, next = 0; at < count; at++) {
    const line = lines[at] as number;
    const col = cols[at] as number;
    for (let scope = scopes[next]; scope && (scope.range.line - line || scope.range.col - col) <= 0; ) {
      open.push(scope);
      scope = scopes[++next];
    }
    let inner = open.at(-1);
    while (inner && (inner.range.endLine - line || inner.range.endCol - col) <= 0) {
      open.pop();
      inner = open.at(-1);
    }
    owners[at] = inner?.symbol ?? NO_SYMBOL;
  }
  return owners;
}

/** For each occurrence, the nearest definition at or above it that `accept` takes, or `NO_SYMBOL`. */
export function precedingSymbols(document: Classified, accept: (symbol: number, at: number) => boolean): Int32Array {
  const owners = new Int32Array(document.occurrences.count);
  let owner = NO_SYMBOL;
  for (let at = 0; at < owners.length; at++) {
    const symbol = symbolAt(document, at);
    if (isDefinition(document, at) && isShared(document, symbol) && accept(symbol, at)) owner = symbol;
    owners[at] = owner;
  }
  return owners;
}
