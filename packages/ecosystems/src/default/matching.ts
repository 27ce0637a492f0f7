import { type Descriptor, parseDescriptors } from "@scipfed/scip/symbols";
import type { MatchingRules } from "../rules/matching.ts";

/** A parameter shares the identity of what it belongs to, which spares it a posting of its own. */
export function withoutParameter(descriptors: string): string {
  const isParameter = descriptors.endsWith(")");
  if (!isParameter && !descriptors.endsWith("]")) return descriptors;
  const opening = descriptors.lastIndexOf(isParameter ? "(" : "[");
  return opening > 0 ? descriptors.slice(0, opening) : descriptors;
}

/** Indexers write such a counter as a meta descriptor that ends in digits, as in `typeLiteral29:`. */
export function hasCounter(descriptors: string): boolean {
  if (!/\d`?:/.test(descriptors)) return false;
  return parseDescriptors(descriptors)?.some(({ name, suffix }) => suffix === "meta" && /\d$/.test(name)) ?? false;
}

/** `add` for a function, `.add` for a member of anything, and `add(item)` for a parameter. */
export function linkNameOfPath(path: readonly Descriptor[]): string {
  const [last, parent] = [path.at(-1), path.at(-2)];
  if (last === undefined) return "";
  if (last.suffix === "parameter" || last.suffix === "typeParameter") return `${parent?.name}(${last.name})`;
  return parent === undefined || parent.suffix === "namespace" ? last.name : `.${last.name}`;
}

export const linkNameOf = (descriptors: string): string => linkNameOfPath(parseDescriptors(descriptors) ?? []);

/** A tie among more definitions than this is no answer, and no rule goes through them. */
export const maxCandidates = 500;

/** Keeps the items with the highest score. */
export function best<T>(items: readonly T[], score: (item: T) => number | boolean): T[] {
  const top = items.reduce((highest, item) => Math.max(highest, Number(score(item))), Number.NEGATIVE_INFINITY);
  return items.filter((item) => Number(score(item)) === top);
}

export const defaultMatching: MatchingRules = {
  identityOf: withoutParameter,
  isAnonymous: hasCounter,
  linkName: linkNameOf,
};
