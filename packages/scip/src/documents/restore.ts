import type { ScipDocument, ScipOccurrence } from "../format/messages.ts";
import { NO_SYMBOL, type NormalisedDocument, rangeAt, spellSymbol, symbolAt } from "./document.ts";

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
