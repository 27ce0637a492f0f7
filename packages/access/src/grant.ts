import { matchesAnyPattern } from "@scipfed/protocol";
import { type Caller, hasScope } from "./caller.ts";

export type Grant = Pick<Caller, "scopes" | "repoPatterns" | "expiresAt" | "rateLimit">;

/** Names the first respect in which `wanted` allows more than `held`, or returns undefined if there is none. */
export function excessOver(held: Grant, wanted: Grant): string | undefined {
  if (!wanted.scopes.every((scope) => hasScope(held, scope))) return "scopes";
  // Read as plain text, a pattern's `*` can be matched only by a `*`, so matching it shows that all it covers is covered.
  const patterns = wanted.repoPatterns.length > 0 ? wanted.repoPatterns : ["*"];
  if (!patterns.every((pattern) => matchesAnyPattern(held.repoPatterns, pattern))) return "repository patterns";
  if ((wanted.expiresAt ?? Infinity) > (held.expiresAt ?? Infinity)) return "expiry";
  if ((wanted.rateLimit ?? Infinity) > (held.rateLimit ?? Infinity)) return "rate limit";
  return undefined;
}
