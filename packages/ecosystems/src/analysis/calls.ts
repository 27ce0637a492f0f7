import {
  hasSymbol,
  isDefinition,
  isReference,
  isShared,
  NO_SYMBOL,
  Role,
  type Structure,
  symbolAt,
} from "@scipfed/scip/symbols";
import { isCallableKind } from "../kinds.ts";
import { ecosystemsIn } from "../registry.ts";
import type { NameInText, Shape } from "../rules/calls.ts";
import { type Analysis, kindOf } from "./document.ts";
import { enclosingSymbols, isScopeKind, precedingSymbols } from "./scopes.ts";
import type { SourceText } from "./source-text.ts";

/*
 * SCIP does not mark calls, so they are worked out. Each occurrence gets a number. It is 0 for one that is no call.
 * Otherwise its low three bits are the flags below, and the rest is the calling symbol's number plus one.
 */

/** The occurrence is certainly a call. */
export const CALL = 1;
/** A call if the symbol is defined with a function's type, which may be known only to another document. */
export const CALL_IF_CALLABLE = 2;
const INFERRED = 4;

export function callerOf(call: number): number {
  return (call >> 3) - 1;
}

export function isInferred(call: number): boolean {
  return (call & INFERRED) !== 0;
}

type Classified = Structure & Pick<Analysis, "kinds">;
export function findCalls(document: Classified, source: SourceText | undefined): Int32Array {
  const { count, roles } = document.occurrences;
  const ecosystemOfSymbol = ecosystemsIn(document);
  const shapes = document.symbols.map((descriptors, symbol) =>
    isShared(document, symbol) ? ecosystemOfSymbol(symbol).shapeOf(descriptors) : undefined,
  );
  const guessing = document.enclosing.size === 0;
  const owners = guessing
    ? precedingSymbols(document, (symbol) => isCallableKind(kindOf(document, symbol)))
    : enclosingSymbols(document);
  const statements = source && statementOwners(document, source, shapes);

  const calls = new Int32Array(count);
  let importLine = -1;
  for (let at = 0; at < count; at++) {
    if (!isReference(document, at)) continue;
    const line = document.occurrences.line[at] as number;
    const ecosystem = ecosystemOfSymbol(symbolAt(document, at));
    if (ecosystem.startsImport(document, at)) importLine = line;
    const shape = shapes[symbolAt(document, at)];
    if (shape === undefined || line === importLine) continue;
    if ((roles[at] as number) & (Role.import | Role.write | Role.forward)) continue;

    let caller = owners[at] as number;
    let flags: number;
    if (source && statements) {
      flags = ecosystem.isCall(nameInText(document, source, at), shape) ? CALL : 0;
      if (caller === NO_SYMBOL && !guessing) {
        caller = statements[line] ?? NO_SYMBOL;
        if (flags && caller !== NO_SYMBOL) flags |= INFERRED;
      }
    } else {
      // Few indexers mark imports, so outside any definition a reference is more likely an import than a call.
      flags = caller === NO_SYMBOL || shape === "type" ? 0 : shape === "method" ? CALL : CALL_IF_CALLABLE;
    }
    if (flags === 0 || yieldsToNeighbour(document, shapes, at)) continue;
    calls[at] = ((caller + 1) << 3) | flags | (guessing && caller !== NO_SYMBOL ? INFERRED : 0);
  }
  return calls;
}

function nameInText({ occurrences }: Structure, source: SourceText, at: number): NameInText {
  const line = occurrences.line[at] as number;
  return {
    text: source.text,
    lineStart: source.lineStart(line),
    start: source.offsetOf(line, occurrences.col[at] as number),
    end: source.offsetOf(occurrences.endLine[at] as number, occurrences.endCol[at] as number),
  };
}

/** Several symbols can share a name's range. None is called where one is defined, and a type gives way to a value. */
function yieldsToNeighbour(document: Structure, shapes: readonly Shape[], at: number): boolean {
  const { line, col, endCol } = document.occurrences;
  const isType = shapes[symbolAt(document, at)] === "type";
  const reach = 16;
  for (let step = -1; step <= 1; step += 2) {
    for (let other = at + step; Math.abs(other - at) <= reach; other += step) {
      if (line[other] !== line[at] || col[other] !== col[at] || endCol[other] !== endCol[at]) break;
      const shape = shapes[symbolAt(document, other)];
      if (isDefinition(document, other) || (isType && (shape === "method" || shape === "term"))) return true;
    }
  }
  return false;
}

/**
 * For each line, what the unindented statement that it continues defines. scip-typescript gives `const f = wrap(…)` no
 * enclosing range, so only the layout says that the calls inside are f's.
 */
function statementOwners(document: Classified, source: SourceText, shapes: readonly Shape[]): Int32Array {
  const defined = new Map<number, number>();
  for (let at = document.occurrences.count - 1; at >= 0; at--) {
    const symbol = symbolAt(document, at);
    if (!isDefinition(document, at) || !isShared(document, symbol) || !isScopeKind(kindOf(document, symbol))) continue;
    if (shapes[symbol] && !document.symbols[symbol]?.endsWith(":")) {
      defined.set(document.occurrences.line[at] as number, symbol);
    }
  }
  const owners = new Int32Array(source.lineCount);
  for (let line = 0, owner = NO_SYMBOL; line < owners.length; line++) {
    if (/[\w$@]/.test(source.text[source.lineStart(line)] ?? "")) owner = defined.get(line) ?? NO_SYMBOL;
    owners[line] = owner;
  }
  return owners;
}

/** `callable` is sorted: the document's symbols that its snapshot defines with a function's type. */
export function isCall(document: Structure & Analysis, at: number, callable: readonly number[]): boolean {
  const call = document.calls[at] as number;
  return (call & CALL) !== 0 || ((call & CALL_IF_CALLABLE) !== 0 && hasSymbol(callable, symbolAt(document, at)));
}
