import { canonicalLanguage } from "@scipfed/ecosystems";
import {
  type Detail,
  type Information,
  isLocalSymbol,
  LOCAL,
  NO_SYMBOL,
  type NormalisedDocument,
  newOccurrences,
  type OccurrenceNotes,
  OPAQUE,
  type Range,
  Role,
  rangeAt,
  type ScipDocument,
  type ScipOccurrence,
  type ScipSymbolInformation,
  spellSymbol,
  splitSymbol,
  symbolAt,
} from "@scipfed/scip";

/**
 * Gives a document its one canonical form: whatever order the indexer wrote it in, and whatever it repeated.
 * Sorts `input.occurrences` in place. `repeats` counts the occurrences that were folded into another.
 */
export function normalise(input: ScipDocument): NormalisedDocument & { repeats: number } {
  const kept = distinctOccurrences(input.occurrences);
  const table = new SymbolTable();
  const occurrences = newOccurrences(kept.length);
  const enclosing = new Map<number, Range>();
  const notes: Detail["notes"] = [];
  for (let at = 0; at < kept.length; at++) {
    const occurrence = kept[at] as ScipOccurrence;
    occurrences.line[at] = occurrence.line;
    occurrences.col[at] = occurrence.col;
    occurrences.endLine[at] = occurrence.endLine;
    occurrences.endCol[at] = occurrence.endCol;
    occurrences.symbol[at] = table.numberOf(occurrence.symbol);
    occurrences.roles[at] = occurrence.roles;
    // On a reference, rust-analyzer gives the enclosing range of the target.
    if (occurrence.enclosing && occurrence.roles & Role.definition) enclosing.set(at, occurrence.enclosing);
    if (occurrence.notes) notes.push([at, occurrence.notes]);
  }
  const information = distinctInformation(input.symbols, table);
  return {
    structure: {
      language: canonicalLanguage(input.language),
      positionEncoding: input.positionEncoding,
      packages: table.packages,
      symbols: table.symbols,
      symbolPackages: new Int32Array(table.symbolPackages),
      occurrences,
      enclosing,
    },
    detail: { information, notes },
    text: input.text,
    versions: table.versions,
    repeats: input.occurrences.length - kept.length,
  };
}

function compareText(a: string, b: string): number {
  return a === b ? 0 : a < b ? -1 : 1;
}

function compareOccurrences(a: ScipOccurrence, b: ScipOccurrence): number {
  return (
    a.line - b.line ||
    a.col - b.col ||
    a.endLine - b.endLine ||
    a.endCol - b.endCol ||
    compareText(a.symbol, b.symbol) ||
    (b.roles & Role.definition) - (a.roles & Role.definition)
  );
}

function distinctOccurrences(occurrences: ScipOccurrence[]): ScipOccurrence[] {
  occurrences.sort(compareOccurrences);
  const kept: ScipOccurrence[] = [];
  let last: ScipOccurrence | undefined;
  for (const occurrence of occurrences) {
    if (last !== undefined && compareOccurrences(last, occurrence) === 0) {
      last = {
        line: last.line,
        col: last.col,
        endLine: last.endLine,
        endCol: last.endCol,
        symbol: last.symbol,
        roles: last.roles | occurrence.roles,
        enclosing: last.enclosing ?? occurrence.enclosing,
        notes: mergeNotes(last.notes, occurrence.notes),
      };
      kept[kept.length - 1] = last;
    } else {
      last = occurrence;
      kept.push(occurrence);
    }
  }
  return kept;
}

function mergeNotes(a: OccurrenceNotes | undefined, b: OccurrenceNotes | undefined): OccurrenceNotes | undefined {
  if (a === undefined || b === undefined) return a ?? b;
  return {
    documentation: a.documentation.length > 0 ? a.documentation : b.documentation,
    syntaxKind: a.syntaxKind || b.syntaxKind,
    diagnostics: [
      ...new Map([...a.diagnostics, ...b.diagnostics].map((item) => [JSON.stringify(item), item])).values(),
    ],
  };
}

const unnumbered = NO_SYMBOL - 1;

function distinctInformation(input: readonly ScipSymbolInformation[], table: SymbolTable): Information[] {
  const sorted = input.map((item) => ({ item, symbol: table.find(item.symbol) ?? unnumbered }));
  const unseen = sorted.filter(({ symbol }) => symbol === unnumbered);
  unseen.sort((a, b) => compareText(a.item.symbol, b.item.symbol));
  for (const entry of unseen) entry.symbol = table.numberOf(entry.item.symbol);
  sorted.sort((a, b) => a.symbol - b.symbol);

  const kept: Information[] = [];
  const seen = new Set<string>();
  for (const { item, symbol } of sorted) {
    if (symbol === NO_SYMBOL) continue;
    const information: Information = {
      symbol,
      documentation: item.documentation,
      relationships: numberRelationships(item, table),
      kind: item.kind,
      displayName: item.displayName,
      signature: item.signature,
      signatureLanguage: item.signatureLanguage,
      enclosingSymbol: table.numberOf(item.enclosingSymbol),
    };
    const last = kept.at(-1);
    if (last?.symbol === symbol) {
      const spelled = JSON.stringify(information);
      if (kept.at(-2)?.symbol !== symbol) seen.add(JSON.stringify(last));
      if (seen.has(spelled)) continue;
      seen.add(spelled);
    }
    kept.push(information);
  }
  return kept;
}

function numberRelationships(item: ScipSymbolInformation, table: SymbolTable): Information["relationships"] {
  if (item.relationships.length === 0) return [];
  return item.relationships
    .filter(({ symbol }) => symbol !== "")
    .sort((a, b) => compareText(a.symbol, b.symbol) || a.relations - b.relations)
    .map(({ symbol, relations }) => ({ symbol: table.numberOf(symbol), relations }));
}

/** Numbers symbols as they come, and takes the versions out of them. */
class SymbolTable {
  readonly packages: string[] = [];
  readonly versions: string[] = [];
  readonly symbols: string[] = [];
  readonly symbolPackages: number[] = [];
  private readonly numbers = new Map<string, number>();
  private readonly packageNumbers = new Map<string, number>();
  private lastPackage = -1;

  find(symbol: string): number | undefined {
    return this.numbers.get(symbol);
  }

  numberOf(symbol: string): number {
    if (symbol === "") return NO_SYMBOL;
    const known = this.numbers.get(symbol);
    if (known !== undefined) return known;
    const pieces = splitSymbol(symbol);
    const unpackaged = isLocalSymbol(symbol) ? LOCAL : OPAQUE;
    this.symbolPackages.push(pieces ? this.packageNumber(pieces.package, pieces.version) : unpackaged);
    const number = this.symbols.push(pieces?.descriptors ?? symbol) - 1;
    this.numbers.set(symbol, number);
    return number;
  }

  private packageNumber(name: string, version: string): number {
    const last = this.lastPackage;
    if (last >= 0 && this.packages[last] === name && this.versions[last] === version) return last;
    const key = `${name}\0${version}`;
    let number = this.packageNumbers.get(key);
    if (number === undefined) {
      number = this.packages.push(name) - 1;
      this.versions.push(version);
      this.packageNumbers.set(key, number);
    }
    this.lastPackage = number;
    return number;
  }
}

/** The way back from `normalise`: normalising the result gives the same document again. */
export function restore({ structure, detail, text, versions }: NormalisedDocument, path: string): ScipDocument {
  const spelled = structure.symbols.map((_, symbol) => spellSymbol(structure, symbol, versions));
  const spell = (symbol: number): string => (symbol === NO_SYMBOL ? "" : (spelled[symbol] as string));
  const notes = new Map(detail.notes);
  const occurrences: ScipOccurrence[] = [];
  for (let at = 0; at < structure.occurrences.count; at++) {
    const { line, col, endLine, endCol } = rangeAt(structure, at);
    occurrences.push({
      line,
      col,
      endLine,
      endCol,
      symbol: spell(symbolAt(structure, at)),
      roles: structure.occurrences.roles[at] as number,
      enclosing: structure.enclosing.get(at),
      notes: notes.get(at),
    });
  }
  return {
    path,
    language: structure.language,
    text,
    positionEncoding: structure.positionEncoding,
    occurrences,
    symbols: detail.information.map((item) => ({
      ...item,
      symbol: spell(item.symbol),
      relationships: item.relationships.map(({ symbol, relations }) => ({ symbol: spell(symbol), relations })),
      enclosingSymbol: spell(item.enclosingSymbol),
    })),
  };
}
