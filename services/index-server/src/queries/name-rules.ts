import { qualifiedName } from "@scipfed/client/navigation";
import type { LocatedSymbol } from "@scipfed/protocol";

/* Which symbols a plain or qualified name stands for, as people write one: `map`, `Array.map`, `std::vec::Vec`. */

export const wordsOf = (text: string): string[] => text.split(/[^\p{L}\p{N}\p{M}_$]+/u).filter(Boolean);

/** The names between the separators that any language uses. */
export const piecesOf = (text: string): string[] => text.split(/\.|#|:|\/|\\|->/).filter(Boolean);

function inOrder(wanted: string[], words: string[]): boolean {
  let found = 0;
  for (const word of words) if (word === wanted[found]) found++;
  return found === wanted.length;
}

function isNamed({ repo_id, symbol }: LocatedSymbol, text: string, fold: (text: string) => string): boolean {
  const [name, wanted] = [fold(symbol.name), fold(text)];
  if (name === wanted) return true;
  const qualifier = wanted.slice(0, -name.length);
  if (!wanted.endsWith(name) || !/(\.|#|:|\/|\\|->)$/.test(qualifier)) return false;
  const outside = symbol.id.slice(0, Math.max(0, symbol.id.lastIndexOf(symbol.name)));
  const chains = [outside, `${symbol.file_path ?? symbol.file_basename ?? ""} ${symbol.container ?? ""}`];
  return chains.some((chain) => inOrder(wordsOf(qualifier), wordsOf(fold(`${repo_id} ${chain}`))));
}

export const isNamedExactly = (found: LocatedSymbol, text: string): boolean => isNamed(found, text, (part) => part);

/** Keeps the items that pass, unless none does. */
export function preferring<Item>(items: Item[], wanted: (item: Item) => boolean): Item[] {
  const kept = items.filter(wanted);
  return kept.length > 0 ? kept : items;
}

/** The results of a search that have the name, in their order. Case counts only if some symbol has it right. */
export function namedAmong(results: readonly LocatedSymbol[], text: string): LocatedSymbol[] {
  const owner = piecesOf(text).at(-2);
  const loosely = results.filter((found) => isNamed(found, text, (part) => part.toLowerCase()));
  const exactly = preferring(loosely, (found) => isNamedExactly(found, text));
  const declared = preferring(exactly, ({ symbol }) => !symbol.kind.endsWith("parameter"));
  return preferring(declared, ({ symbol }) => owner !== undefined && symbol.container === owner);
}

/** The one that is meant, if that is clear: a type or a function goes before the files and members that share its name. */
export function clearWinner(named: LocatedSymbol[], nearRepo: string | undefined): LocatedSymbol | undefined {
  const near = preferring(named, ({ repo_id }) => repo_id === nearRepo);
  const declared = preferring(near, ({ symbol }) => symbol.kind !== "module");
  const [best, rival] = preferring(declared, ({ symbol }) => qualifiedName(symbol) === symbol.name);
  return rival ? undefined : best;
}
