import {
  type Detail,
  type Document,
  familyOf,
  isDefinition,
  isFileFamily,
  isNpm,
  LOCAL,
  packageId,
  type Structure,
  symbolAt,
} from "@scipfed/scip";

/*
 * A posting says that a document mentions some symbol of a family (see matching.ts in packages/scip). Its key is a
 * 32-bit hash of package and family, free of scheme and version, so one look-up serves every matching rule. Its mask is
 * three small Bloom filters, over the family's symbols that are defined, referred to and related to.
 *
 * Keys collide, and families are wide on purpose. No answer rests on a posting: the symbols in the document are compared.
 * These functions are part of the stored format.
 */

export type Mention = "defines" | "references" | "relates";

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

/** The family of every reference to one of an npm package's files, since any of them may resolve to its index file. */
export const anyFileFamily = "/";

function hashText(text: string, seed = 0x811c9dc5 | 0): number {
  let hash = seed;
  for (let at = 0; at < text.length; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
  return hash;
}

function bitOf(mention: Mention, symbolHash: number): number {
  const { shift, width } = filters[mention];
  return 1 << (shift + ((symbolHash >>> 8) % width));
}

/** Finds any symbol of a family. `id` is a package's manager and name; "" for a symbol that has none. */
export function familyProbe(id: string, family: string, mention: Mention): Probe {
  return keyProbe(hashText(family, hashText(`${id} `)), mention);
}

export function keyProbe(key: number, mention: Mention): Probe {
  const { shift, width } = filters[mention];
  return { key, mask: ((1 << width) - 1) << shift };
}

/** Finds one symbol, in any version. */
export function symbolProbe(id: string, descriptors: string, mention: Mention): Probe {
  return { key: familyProbe(id, familyOf(id, descriptors), mention).key, mask: bitOf(mention, hashText(descriptors)) };
}

/** The posting key of each of a document's symbols. A local has none, and gets 0. */
export function keysOf({ packages, symbols, symbolPackages }: Structure): Int32Array {
  const ids = packages.map(packageId);
  const seeds = ids.map((id) => hashText(`${id} `));
  return Int32Array.from(symbols, (descriptors, symbol) => {
    const number = symbolPackages[symbol] as number;
    return number === LOCAL ? 0 : hashText(familyOf(ids[number] ?? "", descriptors), seeds[number] ?? hashText(" "));
  });
}

/** Key to mask. */
export function postingsOf(document: Document, detail: Detail): Map<number, number> {
  const defined = 1;
  const referenced = 2;
  const related = 4;
  const mentions = new Uint8Array(document.symbols.length);
  for (let at = 0; at < document.occurrences.count; at++) {
    const symbol = symbolAt(document, at);
    if (symbol >= 0)
      mentions[symbol] = (mentions[symbol] as number) | (isDefinition(document, at) ? defined : referenced);
  }
  for (const information of detail.information) {
    for (const { symbol } of information.relationships) mentions[symbol] = (mentions[symbol] as number) | related;
  }

  const ids = document.packages.map(packageId);
  const seeds = ids.map((id) => hashText(`${id} `));
  const postings = new Map<number, number>();
  const add = (key: number, mask: number): void => void postings.set(key, (postings.get(key) ?? 0) | mask);
  document.symbols.forEach((descriptors, symbol) => {
    const number = document.symbolPackages[symbol] as number;
    const mention = mentions[symbol] as number;
    if (number === LOCAL || mention === 0) return;
    const id = ids[number] ?? "";
    const seed = seeds[number] ?? hashText(" ");
    const family = familyOf(id, descriptors);
    const hash = hashText(descriptors);
    const references = mention & referenced ? bitOf("references", hash) : 0;
    const relates = mention & related ? bitOf("relates", hash) : 0;
    add(hashText(family, seed), (mention & defined ? bitOf("defines", hash) : 0) | references | relates);
    if (references && isNpm(id) && isFileFamily(family)) add(hashText(anyFileFamily, seed), references);
  });
  return postings;
}
