import type { OccurrenceNotes, Range } from "./format/messages.ts";
import { Role } from "./format/messages.ts";

/*
 * A SCIP document in compact form. It holds neither its path nor any package version, so it stays the same when
 * the file is renamed or a version is bumped. Symbols are numbered within the document, in order of first appearance.
 */

/** In `symbolPackages`, for a symbol that has no package. */
export const LOCAL = -1;
export const OPAQUE = -2;
/** In place of a symbol's number. */
export const NO_SYMBOL = -1;

/** Columns of equal length, sorted by range and then by symbol. No two rows agree on range, symbol and being a definition. */
interface Occurrences {
  count: number;
  line: Int32Array;
  col: Int32Array;
  endLine: Int32Array;
  endCol: Int32Array;
  symbol: Int32Array;
  roles: Int32Array;
}

/** What navigation needs. */
export interface Structure {
  /** As the index stated it, in our spelling. Often empty. */
  language: string;
  positionEncoding: number;
  /** Scheme, manager and name. A package stands twice if the document names two versions of it. */
  packages: string[];
  /** Descriptors; the whole symbol for a local or opaque one. */
  symbols: string[];
  symbolPackages: Int32Array;
  occurrences: Occurrences;
  /** By occurrence, in order. Only definitions have one. */
  enclosing: Map<number, Range>;
}

export interface Information {
  symbol: number;
  documentation: string[];
  relationships: readonly { symbol: number; relations: number }[];
  kind: number;
  displayName: string;
  signature: string;
  signatureLanguage: string;
  enclosingSymbol: number;
}

/** What only descriptions need, and most of the bytes. */
export interface Detail {
  /** Sorted by symbol. Overloads give one symbol several. */
  information: Information[];
  notes: [occurrence: number, notes: OccurrenceNotes][];
}

export interface NormalisedDocument {
  structure: Structure;
  detail: Detail;
  text: string;
  /** The version of each of `structure.packages`. */
  versions: string[];
}

export function newOccurrences(count: number): Occurrences {
  const all = new Int32Array(count * 6);
  const column = (index: number): Int32Array => all.subarray(index * count, (index + 1) * count);
  return {
    count,
    line: column(0),
    col: column(1),
    endLine: column(2),
    endCol: column(3),
    symbol: column(4),
    roles: column(5),
  };
}

export function rangeAt({ occurrences }: Structure, at: number): Range {
  return {
    line: occurrences.line[at] as number,
    col: occurrences.col[at] as number,
    endLine: occurrences.endLine[at] as number,
    endCol: occurrences.endCol[at] as number,
  };
}

export function symbolAt({ occurrences }: Structure, at: number): number {
  return occurrences.symbol[at] as number;
}

export function isDefinition({ occurrences }: Structure, at: number): boolean {
  return ((occurrences.roles[at] as number) & Role.definition) !== 0;
}

export function isShared(structure: Structure, symbol: number): boolean {
  return symbol !== NO_SYMBOL && structure.symbolPackages[symbol] !== LOCAL;
}

/** A reference as the API counts them: neither a definition nor local. */
export function isReference(structure: Structure, at: number): boolean {
  return !isDefinition(structure, at) && isShared(structure, symbolAt(structure, at));
}

/** The symbol as the indexer wrote it. */
export function spellSymbol(structure: Structure, symbol: number, versions: readonly string[]): string {
  const index = structure.symbolPackages[symbol] as number;
  const text = structure.symbols[symbol] as string;
  return index < 0 ? text : `${structure.packages[index]} ${versions[index]} ${text}`;
}

/** Every entry for one symbol. */
export function informationOf({ information }: Detail, symbol: number): Information[] {
  let start = 0;
  for (let high = information.length; start < high; ) {
    const middle = (start + high) >>> 1;
    if ((information[middle] as Information).symbol < symbol) start = middle + 1;
    else high = middle;
  }
  let end = start;
  while (information[end]?.symbol === symbol) end++;
  return information.slice(start, end);
}

/** Whether a sorted list of symbols holds one. */
export function hasSymbol(sorted: readonly number[], symbol: number): boolean {
  let low = 0;
  for (let high = sorted.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] as number) < symbol) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === symbol;
}
