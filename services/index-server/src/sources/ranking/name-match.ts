import { isDeclarationPath, isInternalPath, isParameterKind, isSecondaryPath } from "@scipfed/ecosystems";
import { comparePaths } from "@scipfed/scip";
import { foldName, kindRank, type Traits } from "@scipfed/store";

/** How well a name fits a query. Lower is better. */
export const Tier = { exact: 0, prefix: 1, wordStart: 2, initials: 3, substring: 4, typo: 5 } as const;

const wordCharacter = /[\p{L}\p{N}]/u;
const upperCase = /\p{Lu}/u;
const lowerCase = /\p{Ll}/u;

function startsWord(name: string, at: number): boolean {
  const [before = "", here = "", after = ""] = [name[at - 1], name[at], name[at + 1]];
  if (!wordCharacter.test(before) || !wordCharacter.test(here)) return true;
  return upperCase.test(here) && (!upperCase.test(before) || lowerCase.test(after));
}

/** Nothing unless the name contains the query, whatever the case of either. */
export function substringTier(name: string, foldedQuery: string): number | undefined {
  const folded = foldName(name);
  let at = folded.indexOf(foldedQuery);
  if (at < 0) return undefined;
  if (at === 0) return folded.length === foldedQuery.length ? Tier.exact : Tier.prefix;
  for (; at >= 0; at = folded.indexOf(foldedQuery, at + 1)) if (startsWord(name, at)) return Tier.wordStart;
  return Tier.substring;
}

/** What a definition is ranked by, which is all known before its document is opened. */
export interface Rankable extends Traits {
  name: string;
  path: string;
  tier: number;
}

/** Lower is better: by tier, then real code before tests, then by kind, then by what hints at a public name. */
export function rankOf(typed: string): (candidate: Rankable) => number {
  const placeRanks = new Map<string, number>();
  return ({ tier, kind, name, path, documented, member }) => {
    if (!placeRanks.has(path)) placeRanks.set(path, placeRank(path));
    const place = placeRanks.get(path) as number;
    const otherCase = tier === Tier.exact && name !== typed;
    const order = [
      tier,
      +(place > 1),
      +isParameterKind(kind),
      +otherCase,
      kindRank(kind),
      +member,
      +!documented,
      place,
      +isDeclarationPath(path),
    ];
    return order.reduce((sum, digit) => sum * 8 + digit) * 512 + Math.min(name.length, 511);
  };
}

export function byRank<T extends Rankable>(candidates: readonly T[], typed: string): T[] {
  const rank = rankOf(typed);
  const scored = candidates.map((candidate) => ({ candidate, score: rank(candidate) }));
  scored.sort((a, b) => a.score - b.score || comparePaths(a.candidate.path, b.candidate.path));
  return scored.map(({ candidate }) => candidate);
}

/** 0 for public code, 1 for internals, 2 for tests and generated code. */
export function placeRank(path: string): number {
  return isSecondaryPath(path) ? 2 : isInternalPath(path) ? 1 : 0;
}
