import type { Caller } from "@scipfed/access";
import { checkRepoAccess } from "@scipfed/http";
import { ApiError, routes } from "@scipfed/protocol";
import type { IndexServer } from "../context.ts";
import { chooseIndex, metaOf } from "../data/choose-index.ts";
import { checkIdCount } from "../lists/symbols.ts";
import { defineAim, resolveId } from "../navigation/definitions.ts";
import { Navigator } from "../navigation/navigator.ts";
import { listReferences } from "../navigation/references.ts";
import { type Scope, withinOf } from "../navigation/scope.ts";
import { aimAt } from "../navigation/target.ts";
import { searchByName } from "../search/by-name.ts";
import { searchByText } from "../search/by-text.ts";
import { HeadSearch } from "../search/head-search.ts";
import { readNameQuery, requireQuery } from "../search/name-query.ts";
import { readTextQuery } from "../search/text-score.ts";
import type { Source } from "./source.ts";

/** Ranked search ends here, however it is paged. */
export const maxSearchResults = 1000;

export function localSource(server: IndexServer): Source {
  return {
    name: undefined,
    async search({ within, q, mode, limit, ...filter }) {
      const text = requireQuery(q);
      if (text.includes("\0")) throw new ApiError("invalid_request", "q holds a NUL character");
      const search = new HeadSearch(server.reader, await server.directory.catalogue(), withinOf(within), filter);
      const wanted = Math.min(limit, maxSearchResults + 1);
      const results = await (mode === "text"
        ? searchByText(search, readTextQuery(text), wanted)
        : searchByName(search, readNameQuery(text), wanted));
      return { data: { results, truncated: search.truncated } };
    },
    async resolve({ within, repo, ids, ...target }) {
      if (ids) checkIdCount(ids);
      const asker = repo === undefined ? undefined : await chooseIndex(server, repo, target);
      const navigator = await Navigator.open(server, withinOf(within));
      const results = ids
        ? ids.map((id) => resolveId(navigator, asker, id))
        : (await aimAt(navigator, asker, target)).map((aim) => defineAim(server.reader, aim));
      return { data: await Promise.all(results), meta: asker && metaOf(asker) };
    },
    references: async ({ within, ...query }) => listReferences(await Navigator.open(server, withinOf(within)), query),
  };
}

/** What other servers ask of this one. */
export function mountPeerRoutes({ app }: IndexServer, local: Source): void {
  function confined<Request extends { within: Scope; repo?: string | undefined }>(
    caller: Caller,
    body: Request,
  ): Request {
    checkRepoAccess(caller, body.repo);
    return { ...body, within: [[...caller.repoPatterns], ...body.within] };
  }
  app.mount(routes.peerSearch, ({ caller, body }) => local.search(confined(caller, body), 0));
  app.mount(routes.peerResolve, async ({ caller, body }) => {
    const { data: results, meta } = await local.resolve(confined(caller, body), 0);
    return { data: { results }, meta };
  });
  app.mount(routes.peerReferences, async ({ caller, body }) => {
    const { data: references, meta } = await local.references(confined(caller, body), 0);
    return { data: { references }, meta };
  });
}
