import {
  analysisVersion,
  type Document,
  type Ecosystem,
  ecosystemOf,
  ecosystemsIn,
  identitiesSought,
  mentionsBeyondOccurrences,
  type Rarity,
  withImpliedSymbols,
} from "@scipfed/ecosystems";
import {
  type Detail,
  isDefinition,
  LOCAL,
  type ParsedSymbol,
  packageId,
  type Structure,
  symbolAt,
} from "@scipfed/scip";

/*
 * A posting says that a document mentions some symbol of one identity, which the symbol's ecosystem defines. Its key is a
 * 32-bit hash of package and identity, free of scheme and version, so one look-up serves every matching rule. Its mask is
 * three small Bloom filters, over the symbols of that identity that are defined, referred to and related to.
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

/** A reference that may resolve to its ecosystem's fallback is posted under this identity as well as its own. */
const mayFallBack = "/";

function hashText(text: string, seed = 0x811c9dc5 | 0): number {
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

type Spelling = Pick<ParsedSymbol, "package" | "packageId" | "descriptors">;

export function keyOf(symbol: Spelling, analysis: number = analysisVersion): number {
  return hashText(ecosystemOf(symbol.package).identityOf(symbol.descriptors, analysis), seedOf(symbol.packageId));
}

/** The keys of the definitions that a reference may mean, its own first. */
export function keysSought(used: Spelling, analysis: number = analysisVersion): number[] {
  return identitiesSought(used, analysis).map((identity) => hashText(identity, seedOf(used.packageId)));
}

/** Probes that share a key become one, whose mask has the bits of them all. */
export function mergeProbes(probes: Iterable<Probe>): Probe[] {
  const masks = new Map<number, number>();
  for (const { key, mask } of probes) masks.set(key, (masks.get(key) ?? 0) | mask);
  return Array.from(masks, ([key, mask]) => ({ key, mask }));
}

/*
 * The three functions below take `since`, the oldest analysis that the repository still holds. Until it is rebuilt, its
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

/** Finds the documents that define anything that a reference may mean. */
export function definitionProbes(used: Spelling, since: number): Probe[] {
  const mask = everyBitOf("defines");
  return inEachAnalysis(since, (analysis) => keysSought(used, analysis).map((key) => ({ key, mask })));
}

/** Finds the documents that mention anything that may mean a definition. */
export function useProbes(defined: Spelling, mention: Mention, since: number): Probe[] {
  const { chooseRespelled, identityOf, fallback } = ecosystemOf(defined.package);
  if (chooseRespelled === undefined) return symbolProbes(defined, mention, since);
  const mask = everyBitOf(mention);
  return inEachAnalysis(since, (analysis) => {
    const own = identityOf(defined.descriptors, analysis);
    const identities = own === fallback?.identity ? [own, mayFallBack] : [own];
    return identities.map((identity) => ({ key: hashText(identity, seedOf(defined.packageId)), mask }));
  });
}

/** Finds the documents that do one of the things that few do. */
export function rarityProbe(rarity: Rarity): Probe {
  return { key: hashText(rarity), mask: everyBitOf("relates") };
}

/** Calls `visit` for each symbol that is not local. */
function forEachIdentity(
  structure: Structure,
  visit: (symbol: number, identity: string, seed: number, ecosystem: Ecosystem) => void,
): void {
  const seeds = structure.packages.map((spelled) => seedOf(packageId(spelled)));
  const ecosystemOfSymbol = ecosystemsIn(structure);
  structure.symbols.forEach((descriptors, symbol) => {
    const number = structure.symbolPackages[symbol] as number;
    if (number === LOCAL) return;
    const ecosystem = ecosystemOfSymbol(symbol);
    visit(symbol, ecosystem.identityOf(descriptors, analysisVersion), seeds[number] ?? seedOf(""), ecosystem);
  });
}

/** A document's symbols by each key that `keysSought` gives for them, in order. Locals are left out. */
export function symbolsByKeySought(structure: Structure): Map<number, number[]> {
  const found = new Map<number, number[]>();
  function add(key: number, symbol: number): void {
    if (!found.get(key)?.push(symbol)) found.set(key, [symbol]);
  }
  forEachIdentity(structure, (symbol, identity, seed, { fallback }) => {
    add(hashText(identity, seed), symbol);
    if (fallback?.covers(identity) && fallback.identity !== identity) add(hashText(fallback.identity, seed), symbol);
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
  forEachIdentity(document, (symbol, identity, seed, { fallback }) => {
    const mention = mentions[symbol] as number;
    if (mention === 0) return;
    const hash = hashText(document.symbols[symbol] as string);
    const references = mention & referenced ? bitOf("references", hash) : 0;
    const relates = mention & related ? bitOf("relates", hash) : 0;
    add(hashText(identity, seed), (mention & defined ? bitOf("defines", hash) : 0) | references | relates);
    if (references && fallback?.covers(identity)) add(hashText(mayFallBack, seed), references);
  });
  return postings;
}
