import { hasSymbol, isDefinition, isShared, NO_SYMBOL, Role, type Structure, symbolAt } from "@scipfed/scip/symbols";
import type { Ecosystem } from "../ecosystem.ts";
import { isCallableKind } from "../kinds.ts";
import { ecosystemOf, ecosystemsIn } from "../registry.ts";
import type { Guess, NameInText, Shape } from "../rules/calls.ts";
import { type Analysis, type Classified, kindOf } from "./document.ts";
import { Layout, maxAtOnePlace } from "./layout.ts";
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

const neverCalled = Role.definition | Role.import | Role.write | Role.forward;
const callableShapes = new Set<Shape>(["method", "term", "type", "macro"]);

type Judge = (at: number) => Guess;

function judgeOf(ecosystem: Ecosystem, layout: Layout, source: SourceText | undefined): Judge {
  const { document } = layout;
  if (source === undefined) {
    const guess = ecosystem.callsByLayout(document);
    return (at) => guess(layout.spot(at));
  }
  const isCalled = ecosystem.callsInText(document, source.text);
  return (at) => isCalled(nameInText(document, source, at), layout.spot(at));
}

export function findCalls(document: Classified, source: SourceText | undefined): Int32Array {
  const { count, line, roles } = document.occurrences;
  const ecosystemOfSymbol = ecosystemsIn(document);
  const shapes = document.symbols.map((descriptors, symbol) =>
    isShared(document, symbol) ? ecosystemOfSymbol(symbol).shapeOf(descriptors) : "local",
  );
  const mayBeCalled = shapes.map((shape) => callableShapes.has(shape));
  const guessing = document.enclosing.size === 0;
  const owners = guessing
    ? precedingSymbols(document, (symbol) => isCallableKind(kindOf(document, symbol)))
    : enclosingSymbols(document);
  const statements = source && !guessing ? statementOwners(document, source, shapes) : undefined;

  const calls = new Int32Array(count);
  const layout = new Layout(document, shapes, owners, calls);
  const judges = new Map<Ecosystem, Judge>();
  for (let at = 0; at < count; at++) {
    const symbol = symbolAt(document, at);
    if (!mayBeCalled[symbol] || (roles[at] as number) & neverCalled) continue;
    if (yieldsToNeighbour(document, shapes, at)) continue;
    const ecosystem = ecosystemOfSymbol(symbol);
    if (!judges.has(ecosystem)) judges.set(ecosystem, judgeOf(ecosystem, layout, source));
    const verdict = (judges.get(ecosystem) as Judge)(at);
    if (verdict === false) continue;

    const owner = owners[at] as number;
    const caller = owner === NO_SYMBOL ? (statements?.[line[at] as number] ?? NO_SYMBOL) : owner;
    const inferred = caller !== NO_SYMBOL && (guessing || caller !== owner);
    calls[at] = ((caller + 1) << 3) | (verdict === true ? CALL : CALL_IF_CALLABLE) | (inferred ? INFERRED : 0);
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
  for (let step = -1; step <= 1; step += 2) {
    for (let other = at + step; Math.abs(other - at) <= maxAtOnePlace; other += step) {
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
    if (callableShapes.has(shapes[symbol] as Shape) && !document.symbols[symbol]?.endsWith(":")) {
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

/**
 * This takes the place of `CALLABLE` when a snapshot does not define the symbol: what is spelled as a method is presumed to be
 * one, and only its definition can show it to be a property.
 */
export function isPresumedCallable({ packages, symbolPackages, symbols }: Structure, symbol: number): boolean {
  const descriptors = symbols[symbol] as string;
  if (!descriptors.endsWith(").")) return false;
  return ecosystemOf(packages[symbolPackages[symbol] as number] ?? "").shapeOf(descriptors) === "method";
}

/** `callable` is sorted: the document's symbols that its snapshot defines as callable, or presumes to be. */
export function isCall(document: Structure & Analysis, at: number, callable: readonly number[]): boolean {
  const call = document.calls[at] as number;
  return (call & CALL) !== 0 || ((call & CALL_IF_CALLABLE) !== 0 && hasSymbol(callable, symbolAt(document, at)));
}
