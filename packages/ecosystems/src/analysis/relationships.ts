import { type Detail, isShared, type ParsedSymbol, Relation, symbolAt } from "@scipfed/scip/symbols";
import { ecosystemOf, ecosystemsOf } from "../registry.ts";
import type { Relationship } from "../rules/relations.ts";
import { type Document, newDocument } from "./document.ts";
import { standInsOf } from "./stand-ins.ts";

/** By the document that `withImpliedSymbols` returned. */
const impliedRelationships = new WeakMap<Document, Relationship[]>();

/**
 * The document as look-ups read it. Its symbols may imply relationships to members that it never mentions, and those are
 * numbered after its own. Such a document must not be stored, since its hash would differ.
 */
export function withImpliedSymbols(stored: Document): Document {
  if (impliedRelationships.has(stored)) return stored;
  const implied = ecosystemsOf(stored).flatMap((ecosystem) => ecosystem.impliedImplementations?.(stored) ?? []);
  if (implied.length === 0) return stored;

  const symbols = [...stored.symbols];
  const symbolPackages = Array.from(stored.symbolPackages);
  const numbersByPackage = stored.packages.map(() => new Map<string, number>());
  for (let symbol = 0; symbol < symbols.length; symbol++) {
    numbersByPackage[symbolPackages[symbol] as number]?.set(symbols[symbol] as string, symbol);
  }
  function numberOfMember(owner: number, member: string): number {
    const descriptors = symbols[owner] + member;
    const numbers = numbersByPackage[symbolPackages[owner] as number];
    const known = member === "" ? owner : numbers?.get(descriptors);
    if (known !== undefined) return known;
    numbers?.set(descriptors, symbols.length);
    symbolPackages.push(symbolPackages[owner] as number);
    return symbols.push(descriptors) - 1;
  }
  const relationships = implied.map(({ symbol, target, member, at }) => ({
    symbol,
    target: numberOfMember(target, member),
    // As other indexers have it, a use of a member is a use of the member that it implements, and no such thing holds of types.
    relations: Relation.implementation | (member === "" ? 0 : Relation.reference),
    at,
  }));
  const document = newDocument({ ...stored, symbols, symbolPackages: Int32Array.from(symbolPackages) }, stored);
  impliedRelationships.set(document, relationships);
  return document;
}

/** All that a document says or implies of how symbols relate. `document` is from `withImpliedSymbols`. */
export function relationshipsOf(document: Document, detail: Detail): Relationship[] {
  let all: Relationship[] = [];
  for (const { symbol, relationships } of detail.information) {
    for (const { symbol: target, relations } of relationships) all.push({ symbol, target, relations, at: undefined });
  }
  all = all.concat(impliedRelationships.get(document) ?? []);
  for (const ecosystem of ecosystemsOf(document)) all = ecosystem.reviseRelationships?.(document, detail, all) ?? all;
  return all;
}

/**
 * Two things that few indexes do, and that cost a query further look-ups. A document that does one is posted under its
 * name, so that repositories which never do it are spared.
 *
 * - `states apart`: it gives a relationship of a symbol that it does not define.
 * - `borrows`: it says that a symbol is defined by another's definition.
 */
export const rarities = ["states apart", "borrows"] as const;
export type Rarity = (typeof rarities)[number];

/** What a document must be posted under, beyond the symbols of its occurrences. */
export function mentionsBeyondOccurrences(
  document: Document,
  detail: Detail,
): { defined: Iterable<number>; related: number[]; rarities: Set<Rarity> } {
  const found = { defined: standInsOf(document).keys(), related: [] as number[], rarities: new Set<Rarity>() };
  let defined: Set<number> | undefined;
  for (const { symbol, target, relations } of relationshipsOf(document, detail)) {
    found.related.push(target);
    if (relations & Relation.definition) found.rarities.add("borrows");
    defined ??= new Set(document.definitions.map((at) => symbolAt(document, at)));
    if (defined.has(symbol) || !isShared(document, symbol)) continue;
    found.related.push(symbol);
    found.rarities.add("states apart");
  }
  return found;
}

/** Whether each file that defines the symbol defines another thing. */
export function isDefinedApart({
  package: spelled,
  descriptors,
}: Pick<ParsedSymbol, "package" | "descriptors">): boolean {
  return ecosystemOf(spelled).definesApart?.(descriptors) ?? false;
}
