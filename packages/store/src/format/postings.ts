import {
  analysisVersion,
  type Document,
  type DocumentMarks,
  ecosystemOf,
  ecosystemsIn,
  lostMarksLeadingTo,
  marksIn,
  marksLeadingTo,
  mentionsBeyondOccurrences,
  type Rarity,
  type Spelling,
  withImpliedSymbols,
} from "@scipfed/ecosystems";
import { type Detail, isDefinition, LOCAL, packageId, type Structure, symbolAt } from "@scipfed/scip";

/*
 * A posting says that a document mentions some symbol of one identity, which the symbol's ecosystem defines. Its key is a
 * 32-bit hash of package and identity, free of scheme and version, so one look-up serves every matching rule. Its mask is
 * three small Bloom filters, over the symbols of that identity that are defined, referred to and related to.
 *
 * A reference that may be spelled unlike its definition is also posted under the hash of each of its marks.
 *
 * Keys collide, and identities are wide on purpose. No answer rests on a posting: the symbols in the document are compared.
 */

export type Mention = "defines" | "references" | "relates";

/** Finds the postings that have this key and any bit of this mask. */
export interface Probe {
  key: number;
  mask: number;
}

const filters: Record<Mention, { shift: number; width: number }> = {
  defines: { shift: 0, width: 12 },
  references: { shift: 12, width: 12 },
  relates: { shift: 24, width: 6 },
};

/** A mask that any posting passes. */
export const anyMention = (1 << 30) - 1;

/** FNV-1a, of 32 bits. */
export function hashText(text: string, seed: number = 0x811c9dc5 | 0): number {
  let hash = seed;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash;
}

/** `id` is a package's manager and name, and empty for a symbol that has none. */
const seedOf = (id: string): number => hashText(`${id} `);

function bitOf(mention: Mention, symbolHash: number): number {
  const { shift, width } = filters[mention];
  return 1 << (shift + ((symbolHash >>> 8) % width));
}

function everyBitOf(mention: Mention): number {
  const { shift, width } = filters[mention];
  return ((1 << width) - 1) << shift;
}

export function keyOf(symbol: Spelling, analysis: number = analysisVersion): number {
  return hashText(ecosystemOf(symbol.package).identityOf(symbol.descriptors, analysis), seedOf(symbol.packageId));
}

/** Probes that share a key become one, whose mask has the bits of them all. */
export function mergeProbes(probes: Iterable<Probe>): Probe[] {
  const masks = new Map<number, number>();
  for (const { key, mask } of probes) masks.set(key, (masks.get(key) ?? 0) | mask);
  return Array.from(masks, ([key, mask]) => ({ key, mask }));
}

/*
 * The functions below take `since`, the oldest analysis that the repository still holds. Until it is rebuilt, its
 * documents may be posted under the identities of any version from that one on.
 */

function inEachAnalysis(since: number, probesIn: (analysis: number) => Probe[]): Probe[] {
  if (since >= analysisVersion) return probesIn(analysisVersion);
  return mergeProbes(Array.from({ length: analysisVersion - since + 1 }, (_, step) => probesIn(since + step)).flat());
}

/** Finds the documents that mention one symbol, in any version of its package. */
export function symbolProbes(symbol: Spelling, mention: Mention, since: number): Probe[] {
  const mask = bitOf(mention, hashText(symbol.descriptors));
  return inEachAnalysis(since, (analysis) => [{ key: keyOf(symbol, analysis), mask }]);
}

/** Finds the documents that define anything of a symbol's identity. */
export function definitionProbes(symbol: Spelling, since: number): Probe[] {
  return inEachAnalysis(since, (analysis) => [{ key: keyOf(symbol, analysis), mask: everyBitOf("defines") }]);
}

/**
 * What leads to the documents that may use a definition. It takes several parses of the symbol, so it is worth keeping.
 * The masks are for references.
 */
export interface UseKeys {
  byIdentity: Probe[];
  byMark: number[];
  /** These lead to documents that have lost an imported name which may be the definition's. */
  byLoss: number[];
}

/** Finds the documents that mention anything of a definition's identity that may mean it. */
export function identityProbes(defined: Spelling, mention: Mention, since: number): Probe[] {
  const { mayBeCopy, otherSpellings } = ecosystemOf(defined.package);
  // Where copies exist, one identity has many spellings.
  if (mayBeCopy) return inEachAnalysis(since, (analysis) => [keyProbe(keyOf(defined, analysis), mention)]);
  const others = (otherSpellings?.(defined.descriptors) ?? []).map((descriptors) => ({ ...defined, descriptors }));
  return [defined, ...others].flatMap((spelling) => symbolProbes(spelling, mention, since));
}

/** Finds the documents that mention in this way anything that is posted under a key. */
export const keyProbe = (key: number, mention: Mention): Probe => ({ key, mask: everyBitOf(mention) });

export function useKeysOf(defined: Spelling): UseKeys {
  return {
    byIdentity: identityProbes(defined, "references", analysisVersion),
    byMark: marksLeadingTo(defined).map(keyOfMark),
    byLoss: lostMarksLeadingTo(defined).map(keyOfMark),
  };
}

/** Finds, roughly and by one key, the references to a definition: spelled as it is, and spelled in any way. */
export function referenceProbes(defined: Spelling, analysis: number): Record<"inside" | "outside", Probe> {
  const key = keyOf(defined, analysis);
  const inside = { key, mask: bitOf("references", hashText(defined.descriptors)) };
  return { inside, outside: ecosystemOf(defined.package).mayBeCopy ? { key, mask: everyBitOf("references") } : inside };
}

/** Finds the documents that do one of the things that few do. */
export function rarityProbe(rarity: Rarity): Probe {
  return { key: hashText(rarity), mask: everyBitOf("relates") };
}

export const keyOfMark = (mark: string): number => hashText(mark);

/** Calls `visit` with each key that a symbol which is not local is posted under. */
function forEachKey(
  structure: Structure,
  { marked, lost }: DocumentMarks,
  visit: (symbol: number, key: number, isMark: boolean) => void,
): void {
  const seeds = structure.packages.map((spelled) => seedOf(packageId(spelled)));
  const ecosystemOfSymbol = ecosystemsIn(structure);
  structure.symbols.forEach((descriptors, symbol) => {
    const number = structure.symbolPackages[symbol] as number;
    if (number === LOCAL) return;
    const identity = ecosystemOfSymbol(symbol).identityOf(descriptors, analysisVersion);
    visit(symbol, hashText(identity, seeds[number] ?? seedOf("")), false);
  });
  for (const [symbol, marks] of marked) for (const mark of marks) visit(symbol, hashText(mark), true);
  for (const { mark, name } of lost) visit(name.module, hashText(mark), true);
}

/** A document's symbols by each key that they are posted under. Locals are left out. */
export function symbolsByKeySought(structure: Structure, marks: DocumentMarks): Map<number, number[]> {
  const found = new Map<number, number[]>();
  forEachKey(structure, marks, (symbol, key) => {
    const symbols = found.get(key);
    if (symbols === undefined) found.set(key, [symbol]);
    else if (symbols.at(-1) !== symbol) symbols.push(symbol);
  });
  return found;
}

/** The mask of each key that a document is posted under. */
export function postingsOf(stored: Document, detail: Detail): Map<number, number> {
  const document = withImpliedSymbols(stored);
  const defined = 1;
  const referenced = 2;
  const related = 4;
  const mentions = new Uint8Array(document.symbols.length);
  for (let at = 0; at < document.occurrences.count; at++) {
    const symbol = symbolAt(document, at);
    if (symbol >= 0)
      mentions[symbol] = (mentions[symbol] as number) | (isDefinition(document, at) ? defined : referenced);
  }
  const beyond = mentionsBeyondOccurrences(document, detail);
  for (const symbol of beyond.defined) mentions[symbol] = (mentions[symbol] as number) | defined;
  for (const symbol of beyond.related) mentions[symbol] = (mentions[symbol] as number) | related;

  const postings = new Map<number, number>();
  const add = (key: number, mask: number): void => void postings.set(key, (postings.get(key) ?? 0) | mask);
  for (const { key, mask } of Array.from(beyond.rarities, rarityProbe)) add(key, mask);
  forEachKey(document, marksIn(document), (symbol, key, isMark) => {
    const mention = mentions[symbol] as number;
    if (mention === 0) return;
    const hash = hashText(document.symbols[symbol] as string);
    const references = mention & referenced ? bitOf("references", hash) : 0;
    const relates = mention & related ? bitOf("relates", hash) : 0;
    const mask = (mention & defined && !isMark ? bitOf("defines", hash) : 0) | references | relates;
    if (mask !== 0) add(key, mask);
  });
  return postings;
}
