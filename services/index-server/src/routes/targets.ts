import { checkRepoAccess, type Reply } from "@scipfed/http";
import { ApiError, checkRepoId, type Target } from "@scipfed/protocol";
import { type Named, type NameRequest, resolveName } from "../queries/names.ts";
import type { Placed } from "../sources/source.ts";
import type { Asker, RouteContext } from "./context.ts";

const mostCandidatesShown = 50;

/** `repo` is an id or a pattern. */
export async function lookUpName(
  { everywhere, findPins }: RouteContext,
  request: Asker,
  { repo, ...query }: NameRequest,
): Promise<Reply<Named>> {
  const id = repo?.includes("*") ? undefined : repo;
  checkRepoAccess(request.caller, id);
  const [searched, all] = await Promise.all([
    everywhere(request, repo === undefined ? [] : [repo]),
    everywhere(request),
  ]);
  return resolveName({ searched, everywhere: all, findPins }, { ...query, repo: id });
}

/** The request's query, with a `name` in its target replaced by the one symbol that it stands for. */
export async function placeTarget<Query extends Target>(
  context: RouteContext,
  request: Asker,
  { name, kind, repo, ...rest }: Query,
): Promise<Placed<Query>> {
  if (name === undefined) return { ...rest, repo: checkRepoId(repo) };
  if (rest.symbol !== undefined || rest.path !== undefined) {
    throw new ApiError("invalid_request", "Give only one of name, symbol and path");
  }
  const { branch, commit, seq, min_seq } = rest;
  const { candidates, ambiguous } = (
    await lookUpName(context, request, { name, kind, repo, branch, commit, seq, min_seq })
  ).data;
  const [chosen] = candidates;
  if (chosen && !ambiguous) {
    // An inherited member may lie in another repository, which has other branches.
    const otherHead = chosen.repo_id !== repo && {
      branch: undefined,
      commit: undefined,
      seq: undefined,
      min_seq: undefined,
    };
    return { ...rest, ...otherHead, repo: chosen.repo_id, symbol: chosen.symbol.id };
  }
  const message = `${candidates.length} symbols have that name. Qualify it, add repo or kind, or give one's id as symbol`;
  const shown = candidates
    .slice(0, mostCandidatesShown)
    .map(({ symbol: { documentation: _, ...symbol }, ...place }) => ({ ...place, symbol }));
  throw new ApiError("ambiguous_name", message, { candidates: shown });
}
