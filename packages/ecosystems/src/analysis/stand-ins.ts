import { type Detail, isDefinition, isShared, Relation, Role, symbolAt } from "@scipfed/scip/symbols";
import { ecosystemsOf } from "../registry.ts";
import { type Document, STAND_IN } from "./document.ts";

/*
 * A stand-in is the place of a symbol that its document has no defining occurrence of: a forward definition, or the
 * file as a whole. It counts only where no file of the snapshot has a true definition. It is found by look-ups and by
 * search, and is neither listed nor counted among a repository's symbols.
 *
 * A definition is named by the number of its occurrence. One with no occurrence gets a number past the last of them.
 */

/** The symbols that need a stand-in, for `analyse` to mark. */
export function findStandIns(document: Document, { information }: Detail): Set<number> {
  const found = new Set<number>();
  const { count, roles } = document.occurrences;
  // An index's external symbols are kept as a document with no occurrences, and are defined somewhere else.
  if (count === 0) return found;
  const defined = new Uint8Array(document.symbols.length);
  for (const at of document.definitions) defined[symbolAt(document, at)] = 1;
  const lacksDefinition = (symbol: number): boolean => defined[symbol] === 0 && isShared(document, symbol);

  for (let at = 0; at < count; at++) {
    if ((roles[at] as number) & Role.forward && lacksDefinition(symbolAt(document, at))) {
      found.add(symbolAt(document, at));
    }
  }
  const described: number[] = [];
  for (const { symbol, relationships } of information) {
    if (!lacksDefinition(symbol)) continue;
    described.push(symbol);
    if (relationships.some(({ relations }) => relations & Relation.definition)) found.add(symbol);
  }
  for (const { definedUnseen } of described.length > 0 ? ecosystemsOf(document) : []) {
    for (const symbol of definedUnseen?.(document, described) ?? []) found.add(symbol);
  }
  return found;
}

const none: ReadonlyMap<number, number> = new Map();
const known = new WeakMap<Document, ReadonlyMap<number, number>>();

/** The number of each stand-in by its symbol, in order of symbol. */
export function standInsOf(document: Document): ReadonlyMap<number, number> {
  let standIns = known.get(document);
  if (standIns === undefined) {
    standIns = placeStandIns(document);
    known.set(document, standIns);
  }
  return standIns;
}

function placeStandIns(document: Document): ReadonlyMap<number, number> {
  const { count, roles } = document.occurrences;
  const places = new Map<number, number>();
  for (let symbol = 0; symbol < document.kinds.length; symbol++) {
    if (hasStandIn(document, symbol)) places.set(symbol, count + symbol);
  }
  if (places.size === 0) return none;
  for (let at = count - 1; at >= 0; at--) {
    const symbol = symbolAt(document, at);
    if ((roles[at] as number) & Role.forward && places.has(symbol)) places.set(symbol, at);
  }
  return places;
}

export function hasStandIn(document: Document, symbol: number): boolean {
  return ((document.kinds[symbol] as number) & STAND_IN) !== 0;
}

/** Whether a definition's number is a stand-in's. */
export function isStandIn(document: Document, at: number): boolean {
  return !hasPosition(document, at) || !isDefinition(document, at);
}

/** False for a stand-in that is known only by its file. */
export function hasPosition(document: Document, at: number): boolean {
  return at < document.occurrences.count;
}

/** The symbol of a definition or of a stand-in. */
export function symbolDefinedAt(document: Document, at: number): number {
  return hasPosition(document, at) ? symbolAt(document, at) : at - document.occurrences.count;
}

/** What search rows number: a document's definitions, and then its stand-ins. */
export function searchedDefinitions(document: Document): ArrayLike<number> {
  const standIns = standInsOf(document);
  return standIns.size === 0 ? document.definitions : [...document.definitions, ...standIns.values()];
}
