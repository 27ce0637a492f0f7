import { type Caller, hasScope, mayAccess } from "@scipfed/access";
import { ApiError, checkRepoId } from "@scipfed/protocol";
import type { Exchange } from "./exchange.ts";

export function checkScope({ caller, target }: Exchange): void {
  const { access } = target.mount.route;
  if (access === "open" || hasScope(caller, access)) return;
  if (caller.kind === "anonymous") throw new ApiError("missing_token", `This needs a token with the ${access} scope`);
  throw new ApiError("insufficient_scope", `This needs the ${access} scope, which the token lacks`);
}

/**
 * Asks nothing of the database, so the answer is the same whether or not the repository exists. A route on which the
 * repository may be left out calls it itself.
 */
export function checkRepoAccess(caller: Caller, repo: string | undefined): void {
  if (repo === undefined) return;
  if (repo !== "" && !mayAccess(caller, repo)) {
    throw new ApiError("repo_not_allowed", "The token's repository patterns do not cover this repository");
  }
  checkRepoId(repo);
}

export function checkRepo(exchange: Exchange, named: unknown): void {
  if (named !== undefined && named !== null && typeof named !== "string") {
    throw new ApiError("invalid_id", "A repository id is a string");
  }
  exchange.repo = named ?? undefined;
  checkRepoAccess(exchange.caller, named ?? "");
}
