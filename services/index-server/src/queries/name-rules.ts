import { qualifiedName } from "@scipfed/client/navigation";
import {
  canonicalPackage,
  distanceFromEnding,
  Fit,
  fitOfName,
  moduleKeyOf,
  type TypedName,
  withoutDeclarationTwins,
} from "@scipfed/ecosystems";
import type { LocatedSymbol } from "@scipfed/protocol";
import { parseSymbol } from "@scipfed/scip";
import { placeRank } from "../sources/ranking/name-match.ts";

/* Which symbols a plain or qualified name stands for, as people write one: `map`, `Array.map`, `std::vec::Vec`. */

/** Whether a program could name the symbol in this way. */
export const isNamedExactly = (found: LocatedSymbol, typed: TypedName): boolean =>
  (fitOfName(typed, found, true) ?? Fit.loose) < Fit.loose;

/** Keeps the items that pass, unless none does. */
function preferring<Item>(items: Item[], wanted: (item: Item) => boolean): Item[] {
  const kept = items.filter(wanted);
  return kept.length > 0 ? kept : items;
}

function keepingLeast<Item>(items: Item[], costOf: (item: Item) => number): Item[] {
  const costs = items.map(costOf);
  const least = Math.min(...costs);
  return items.filter((_, at) => costs[at] === least);
}

/** The ways that a program could write count as one class. Case counts only if some symbol has it right. */
function classOf(found: LocatedSymbol, typed: TypedName): number | undefined {
  const [exact, anyCase] = [true, false].map((exactCase) => fitOfName(typed, found, exactCase));
  if (anyCase === undefined) return undefined;
  if (exact !== undefined && exact < Fit.loose) return exact < Fit.throughTrait ? 0 : 1;
  const otherCase = found.symbol.name.endsWith(typed.name) ? 0 : 3;
  return otherCase + (anyCase < Fit.loose ? 2 : exact === undefined ? 4 : 3);
}

/** The results of a search that have the name, in their order. */
export function namedAmong(results: readonly LocatedSymbol[], typed: TypedName): LocatedSymbol[] {
  const classes = new Map(results.map((found) => [found, classOf(found, typed)]));
  const fitting = results.filter((found) => classes.get(found) !== undefined);
  const best = keepingLeast(fitting, (found) => classes.get(found) as number);
  const declared = preferring(best, ({ symbol }) => !symbol.kind.endsWith("parameter"));
  return keepingLeast(withoutDeclarationTwins(declared), (found) => distanceFromEnding(typed, found));
}

/**
 * A type's members may be declared in any module, so their own paths do not say whose they are. Where `owner` is the
 * full path of one of `types`, this leaves out the members that are declared beside another type of that name.
 */
export function membersOfFullPath(members: LocatedSymbol[], types: LocatedSymbol[], owner: TypedName): LocatedSymbol[] {
  const meant = types.filter((type) => fitOfName(owner, type, true) === Fit.whole);
  const modulesMeant = new Set(meant.map(moduleKeyOf));
  const rivals = types.filter((type) => meant.some(({ repo_id }) => repo_id === type.repo_id));
  const otherModules = new Set(rivals.map(moduleKeyOf).filter((key) => key !== undefined && !modulesMeant.has(key)));
  return preferring(members, (member) => !otherModules.has(moduleKeyOf(member)));
}

/** The repository that each of some packages is pinned to. */
export type Pins = ReadonlyMap<string, string>;

export const packageOf = ({ symbol }: LocatedSymbol): string => canonicalPackage(parseSymbol(symbol.id).packageId);

/** A pin counts only if its repository is among the namesakes, and so says nothing of one that the caller cannot read. */
function withoutForks(namesakes: LocatedSymbol[], pins: Pins): LocatedSymbol[] {
  const isPinned = (found: LocatedSymbol): boolean => pins.get(packageOf(found)) === found.repo_id;
  const settled = new Set(namesakes.filter(isPinned).map(packageOf));
  return namesakes.filter((found) => isPinned(found) || !settled.has(packageOf(found)));
}

/** The one that is meant, if that is clear: a type or a function goes before the files and members that share its name. */
export function clearWinner(
  named: LocatedSymbol[],
  typed: TypedName,
  nearRepo?: string,
  pins: Pins = new Map(),
): LocatedSymbol | undefined {
  const near = preferring(named, ({ repo_id }) => repo_id === nearRepo);
  const declared = preferring(withoutForks(near, pins), ({ symbol }) => symbol.kind !== "module");
  const fits = new Map(declared.map((found) => [found, fitOfName(typed, found, false) ?? Fit.loose]));
  const closest = keepingLeast(declared, (found) => fits.get(found) as number);
  // A name that starts at a package means what the package exports, which its tests and internals are not.
  const exported = keepingLeast(closest, (found) =>
    (fits.get(found) as number) <= Fit.fromPackage
      ? placeRank(found.symbol.file_path ?? found.symbol.file_basename ?? "")
      : 0,
  );
  const [best, rival] = preferring(exported, ({ symbol }) => qualifiedName(symbol) === symbol.name);
  return rival ? undefined : best;
}
