import { type Caller, mayAccess } from "@scipfed/access";
import { ApiError, checkRepoId, matchesAnyPattern } from "@scipfed/protocol";
import type { IndexServer } from "../context.ts";
import { Navigator, type Within } from "./navigator.ts";

/** Lists of repository patterns. A repository is in scope if it fits one pattern of each. */
export type Scope = string[][];

export function withinOf(scope: Scope): Within {
  return (repo) => scope.every((patterns) => matchesAnyPattern(patterns, repo));
}

export function navigatorFor(server: IndexServer, caller: Caller): Promise<Navigator> {
  return Navigator.open(server, (repo) => mayAccess(caller, repo));
}

/** For a route on which `repo` may be left out, and so is not checked before the handler runs. */
export function checkReadable(caller: Caller, repo: string | undefined): void {
  if (repo === undefined) return;
  if (!mayAccess(caller, repo)) {
    throw new ApiError("repo_not_allowed", "The token's repository patterns do not cover this repository");
  }
  checkRepoId(repo);
}
