import { callerOf, type Document } from "@scipfed/ecosystems";
import {
  EXTERNALS_PATH,
  isLocalSymbol,
  NO_SYMBOL,
  Role,
  type ScipDocument,
  type ScipOccurrence,
  type ScipSymbolInformation,
  spellSymbol,
  symbolAt,
} from "@scipfed/scip";

/** How many of each are read back, if the upload has that many. */
export const quotas = { symbols: 100, occurrences: 1000, edges: 100 };

const sampledDocuments = 48;

export interface Edge {
  /** The occurrence. */
  at: number;
  caller: string;
  callee: string;
}

/** Pieces of one document as they came in. */
export interface Sample {
  path: string;
  symbols: ScipSymbolInformation[];
  /** Each with the roles of all its repeats. */
  occurrences: ScipOccurrence[];
  /** Empty if the document was stored before. */
  edges: Edge[];
}

export interface InputCounts {
  symbols: number;
  refs: number;
}

/** Counts the input as it passes, and keeps a bounded, random part of it for `verifySnapshot`. */
export class Sampler {
  readonly counts = new Map<string, InputCounts>();
  readonly samples: Sample[] = [];
  private readonly documents: number;
  private offered = 0;

  /** `documents` is how many the index has. */
  constructor(documents: number) {
    this.documents = documents;
  }

  count(path: string, counts: InputCounts): void {
    if (path !== EXTERNALS_PATH) this.counts.set(path, counts);
  }

  /** Whether to decode, and offer, a document that was recognised by its bytes. Enough are chosen to fill the sample. */
  wantsRecognised(): boolean {
    return randomBelow(this.documents) < sampledDocuments;
  }

  /** `input.occurrences` is sorted. `analysed` is given for a document that is new. */
  offer(input: ScipDocument, analysed?: { document: Document; versions: string[] }): void {
    if (input.path === EXTERNALS_PATH) return;
    this.offered++;
    const place = this.samples.length < sampledDocuments ? this.samples.length : randomBelow(this.offered);
    if (place >= sampledDocuments) return;
    const { document, versions } = analysed ?? {};
    const calls: number[] = [];
    document?.calls.forEach((call, at) => {
      if (call !== 0) calls.push(at);
    });
    this.samples[place] = {
      path: input.path,
      symbols: randomRun(input.symbols, quotas.symbols).filter(({ symbol }) => symbol !== ""),
      occurrences: foldedRun(input.occurrences, quotas.occurrences),
      edges: document && versions ? randomRun(calls, quotas.edges).map((at) => edgeAt(document, versions, at)) : [],
    };
  }
}

export function edgeAt(document: Document, versions: readonly string[], at: number): Edge {
  const spell = (symbol: number): string => (symbol === NO_SYMBOL ? "" : spellSymbol(document, symbol, versions));
  const call = document.calls[at] ?? 0;
  return { at, caller: spell(callerOf(call)), callee: call === 0 ? "" : spell(symbolAt(document, at)) };
}

/** `occurrences` is sorted. */
export function countInput(occurrences: readonly ScipOccurrence[]): InputCounts {
  const defined = new Set<string>();
  let refs = 0;
  let last: ScipOccurrence | undefined;
  for (const occurrence of occurrences) {
    const { symbol } = occurrence;
    if (symbol === "" || (symbol[0] === "l" && isLocalSymbol(symbol))) continue;
    if (occurrence.roles & Role.definition) {
      defined.add(symbol);
      continue;
    }
    if (!isRepeat(last, occurrence)) refs++;
    last = occurrence;
  }
  return { symbols: defined.size, refs };
}

/** Whether two occurrences are stored as one. */
export function isRepeat(a: ScipOccurrence | undefined, b: ScipOccurrence): boolean {
  const sameRange = a?.line === b.line && a.col === b.col && a.endLine === b.endLine && a.endCol === b.endCol;
  return sameRange && a.symbol === b.symbol && ((a.roles ^ b.roles) & Role.definition) === 0;
}

/** A random run of sorted occurrences, which never starts or ends among the repeats of one. */
function foldedRun(sorted: readonly ScipOccurrence[], length: number): ScipOccurrence[] {
  let at = randomBelow(Math.max(1, sorted.length - length + 1));
  while (at > 0 && isRepeat(sorted[at - 1], sorted[at] as ScipOccurrence)) at--;
  const run: ScipOccurrence[] = [];
  for (; at < sorted.length; at++) {
    const next = sorted[at] as ScipOccurrence;
    const last = run.at(-1);
    if (last && isRepeat(last, next)) {
      run[run.length - 1] = { ...last, roles: last.roles | next.roles, enclosing: last.enclosing ?? next.enclosing };
    } else if (run.length < length) run.push(next);
    else break;
  }
  return run;
}

function randomBelow(limit: number): number {
  return Math.floor(Math.random() * limit);
}

function randomRun<T>(items: readonly T[], length: number): T[] {
  const start = randomBelow(Math.max(1, items.length - length + 1));
  return items.slice(start, start + length);
}
