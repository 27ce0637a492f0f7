import { asReader, type Caller, type Gate, hasScope, mayAccess } from "@scipfed/access";
import { ApiError, checkRepoId, isRepoId, type Scope } from "@scipfed/protocol";
import type { ApiRequest, Mount } from "./handler.ts";

export type Awaitable<Value> = Value | Promise<Value>;

/** Like `then`, but makes no promise for a value that is already there, so a cache hit is answered in one call. */
export function andThen<From, To>(value: Awaitable<From>, next: (value: From) => Awaitable<To>): Awaitable<To> {
  return value instanceof Promise ? value.then(next) : next(value);
}

export interface Guards {
  gate: Gate;
  /** Gives the id that a renamed repository has now, and any other id as it is. */
  presentId(id: string): Awaitable<string>;
}

/** Checks the token, its scope, its patterns against the repository that the URL names, and its rate, in that order. */
export function admit(guards: Guards, request: ApiRequest, mount: Mount, repo: string | undefined): Awaitable<void> {
  const { access } = mount.route;
  if (access === "open") return;
  return andThen(authenticate(guards, request), (caller) => {
    request.caller = caller;
    checkScope(caller, access);
    if (access === "read") request.caller = asReader(caller);
    return andThen(repo === undefined ? undefined : checkRepo(guards, request, repo), () => {
      if (mount.rateLimited !== false) guards.gate.throttle(request.caller, () => request.address);
    });
  });
}

export const authenticate = ({ gate }: Guards, request: ApiRequest): Awaitable<Caller> =>
  gate.authenticate(request.incoming.headers.authorization, () => request.address);

function checkScope(caller: Caller, scope: Scope): void {
  if (hasScope(caller, scope)) return;
  if (caller.kind === "anonymous") throw new ApiError("missing_token", `This needs a token with the ${scope} scope`);
  throw new ApiError("insufficient_scope", `This needs the ${scope} scope, which the token lacks`);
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
 * Sets the request's repository to the present id of the one that it names, if the token covers that id. A refusal
 * leaves the id as it was sent, so that not even the audit log tells where a repository went.
 */
export function checkRepo({ presentId }: Guards, request: ApiRequest, named: unknown): Awaitable<void> {
  if (typeof named !== "string") throw new ApiError("invalid_id", "A repository id is a string");
  request.repo = named;
  return andThen(isRepoId(named) ? presentId(named) : named, (present) => {
    checkRepoAccess(request.caller, present);
    request.repo = present;
  });
}

/**
 * Replaces former ids in a query or body, on a route that needs no repository. Its `repo` holds one id or a list of
 * patterns, and its `near` a repository to prefer. A pattern or preference that leads beyond the token stays as it was
 * sent, and matches nothing.
 */
export async function followOptionalRepo({ presentId }: Guards, caller: Caller, input: unknown): Promise<void> {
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
