import { type Caller, mayAccess } from "@scipfed/access";
import { matchesAnyPattern } from "@scipfed/protocol";
import type { IndexServer } from "../context.ts";
import { Navigator, type Within } from "./navigator.ts";

/** Lists of repository patterns. A repository is in scope if it fits one pattern of each. */
export type Scope = string[][];

export function withinOf(scope: Scope): Within {
  const limits = scope.filter((patterns) => patterns.length > 0);
  return limits.length === 0 ? () => true : (repo) => limits.every((patterns) => matchesAnyPattern(patterns, repo));
}

export function navigatorFor(server: IndexServer, caller: Caller): Promise<Navigator> {
  return Navigator.open(server, (repo) => mayAccess(caller, repo));
}
