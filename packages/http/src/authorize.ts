import { type Caller, hasScope, mayAccess } from "@scipfed/access";
import { ApiError, checkRepoId, isRepoId } from "@scipfed/protocol";
import type { Exchange } from "./exchange.ts";

/** Gives the id that a renamed repository has now, and any other id as it is. It makes a promise only if it must wait. */
export type PresentId = (id: string) => string | Promise<string>;

export function checkScope({ caller, routed }: Exchange): void {
  const { access } = routed.mount.route;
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

export function coversEveryRepo({ repoPatterns }: Caller): boolean {
  return repoPatterns.length === 0 || repoPatterns.includes("*");
}

/** For an action whose effect reaches beyond any one repository. `action` starts the refusal's sentence. */
export function checkCoversEveryRepo(caller: Caller, action: string): void {
  if (coversEveryRepo(caller)) return;
  throw new ApiError("repo_not_allowed", `${action} needs a token without repository patterns`);
}

/**
 * Sets the exchange's repository to the present id of the one that the request names, if the token covers that id. A
 * refusal leaves the id as it was sent, so that not even the audit log tells where a repository went.
 */
export function checkRepo(exchange: Exchange, named: unknown, presentId: PresentId): Promise<void> | undefined {
  if (named !== undefined && named !== null && typeof named !== "string") {
    throw new ApiError("invalid_id", "A repository id is a string");
  }
  exchange.repo = named ?? undefined;
  const present = named && isRepoId(named) ? presentId(named) : (named ?? "");
  if (typeof present !== "string") return present.then((id) => admitTo(exchange, id));
  admitTo(exchange, present);
  return undefined;
}

function admitTo(exchange: Exchange, repo: string): void {
  checkRepoAccess(exchange.caller, repo);
  exchange.repo = repo;
}

/**
 * Replaces former ids in a query or body, on a route that needs no repository. Its `repo` holds one id or a list of
 * patterns, and its `near` a repository to prefer. A pattern or preference that leads beyond the token stays as it was
 * sent, and matches nothing.
 */
export async function followOptionalRepo(caller: Caller, input: unknown, presentId: PresentId): Promise<void> {
  if (typeof input !== "object" || input === null) return;
  const fields: { repo?: unknown; near?: unknown } = input;
  const { repo, near } = fields;

  async function followIfCovered(pattern: string): Promise<string> {
    const present = isRepoId(pattern) ? await presentId(pattern) : pattern;
    return mayAccess(caller, present) ? present : pattern;
  }

  if (typeof near === "string") fields.near = await followIfCovered(near);
  if (typeof repo === "string" && isRepoId(repo)) {
    const present = await presentId(repo);
    if (present !== repo) checkRepoAccess(caller, present);
    fields.repo = present;
  } else if (Array.isArray(repo)) {
    const patterns: string[] = [];
    for (const pattern of repo) patterns.push(await followIfCovered(pattern));
    fields.repo = patterns;
  }
}
