import { isDefinition, isShared, type Structure, symbolAt } from "@scipfed/scip/symbols";
import { type Kind, kinds } from "../kinds.ts";

/** What the ecosystems work out about a document. It is stored, and worked out again when `analysisVersion` rises. */
export interface Analysis {
  /** By symbol: a kind's code plus the flags below, for the symbols that the document defines or stands in for. */
  kinds: Uint8Array;
  /** For each occurrence, whether it is a call and which symbol makes it. calls.ts gives the encoding. */
  calls: Int32Array;
  /** By symbol, the names that were read from the source text because the index does not have them. */
  names: ReadonlyMap<number, string>;
}

/** Shared, since nearly every document has none. */
export const noNames: Analysis["names"] = new Map();

export const CALLABLE = 0x80;
/** The symbol is a test, or is there only for tests, in a file that may also hold production code. */
export const TEST = 0x40;
/** The document has no definition of the symbol, and is its place if no other has one. See stand-ins.ts. */
export const STAND_IN = 0x20;

/** A document with its analysis, which is what queries read. */
export interface Document extends Structure, Analysis {
  /** The first definition of each symbol that is not local, as occurrences in order. */
  definitions: Int32Array;
}

/** A document whose kinds are known, and whose calls may not be yet. */
export type Classified = Structure & Pick<Analysis, "kinds">;

/** Field by field, so that all documents share one hidden class in V8. */
export function newDocument(structure: Structure, { kinds, calls, names }: Analysis): Document {
  const { language, positionEncoding, packages, symbols, symbolPackages, occurrences, enclosing } = structure;
  const definitions = firstDefinitions(structure);
  return {
    language,
    positionEncoding,
    packages,
    symbols,
    symbolPackages,
    occurrences,
    enclosing,
    kinds,
    calls,
    names,
    definitions,
  };
}

export function kindOf(analysis: Pick<Analysis, "kinds">, symbol: number): Kind {
  return kinds[(analysis.kinds[symbol] as number) & ~(CALLABLE | TEST | STAND_IN)] ?? "unknown";
}

function firstDefinitions(structure: Structure): Int32Array {
  const seen = new Uint8Array(structure.symbols.length);
  const found: number[] = [];
  for (let at = 0; at < structure.occurrences.count; at++) {
    if (!isDefinition(structure, at)) continue;
    const symbol = symbolAt(structure, at);
    if (!isShared(structure, symbol) || seen[symbol] === 1) continue;
    seen[symbol] = 1;
    found.push(at);
  }
  return new Int32Array(found);
}
