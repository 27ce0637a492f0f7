import type { ParsedSymbol } from "@scipfed/scip/symbols";
import { ecosystemOf } from "./registry.ts";

/*
 * The rules by which a symbol in one index stands for a symbol in another. docs/cross-repository.md explains them.
 * Going to a definition calls `choose`. Finding references calls it too, for each reference that might lead there.
 */

/** Strictest first. */
export const matchingRules = ["exact", "version", "declaration"] as const;
export type MatchingRule = (typeof matchingRules)[number];

/** A package with no name means "this project", and is never the same in two repositories. */
export function isPlaceholder(id: string): boolean {
  return id.endsWith(" .");
}

/** Whether a symbol can stand for one in another repository. */
export function isJoinable({ packageId: id }: ParsedSymbol): boolean {
  return id !== "" && !isPlaceholder(id);
}

type Spelling = Pick<ParsedSymbol, "package" | "descriptors">;

export function isAnonymous(symbol: Spelling): boolean {
  return ecosystemOf(symbol.package).isAnonymous(symbol.descriptors);
}

/** The identities under which the definitions that a reference may mean are found, its own first. */
export function identitiesSought(used: Spelling, analysis: number): string[] {
  const { identityOf, fallback } = ecosystemOf(used.package);
  const own = identityOf(used.descriptors, analysis);
  return fallback?.covers(own) && fallback.identity !== own ? [own, fallback.identity] : [own];
}

/** Which of some definitions a reference means under one rule. Several are a tie. */
export function choose<T extends ParsedSymbol>(rule: MatchingRule, used: ParsedSymbol, definitions: readonly T[]): T[] {
  if (rule === "exact") return definitions.filter(({ id }) => id === used.id);
  const ecosystem = ecosystemOf(used.package);
  if (!isJoinable(used) || ecosystem.isAnonymous(used.descriptors)) return [];
  const inPackage = definitions.filter((definition) => definition.packageId === used.packageId);
  if (rule === "version") return inPackage.filter(({ descriptors }) => descriptors === used.descriptors);
  return ecosystem.chooseRespelled?.(used.descriptors, inPackage) ?? [];
}

/** What the strictest rule that chooses anything makes of a reference. Nothing if no rule does. */
export function chooseByAnyRule<T extends ParsedSymbol>(
  used: ParsedSymbol,
  definitions: readonly T[],
): { rule: MatchingRule; chosen: T[] } | undefined {
  for (const rule of matchingRules) {
    const chosen = choose(rule, used, definitions);
    if (chosen.length > 0) return { rule, chosen };
  }
  return undefined;
}
