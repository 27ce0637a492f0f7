import { checkRepoAccess } from "@scipfed/http";
import { ApiError, type QueryOf, type Route, routes, type Target } from "@scipfed/protocol";
import { walkCalls } from "../queries/calls.ts";
import { findDefinition, findHover, findSupertypes, findTypeDefinition } from "../queries/definitions.ts";
import { findImpact } from "../queries/impact.ts";
import { searchPage } from "../queries/search.ts";
import { listUnreferenced } from "../queries/unreferenced.ts";
import { withLeftOut } from "../sources/partial-answers.ts";
import { checkIdCount, type Placed, type ReplyOf, type Source } from "../sources/source.ts";
import type { RouteContext } from "./context.ts";
import { mountPeerCatalogue } from "./remotes.ts";
import { lookUpName, placeTarget } from "./targets.ts";

function requireModel({ hasModel }: RouteContext): void {
  if (hasModel) return;
  throw new ApiError(
    "semantic_search_off",
    "Semantic search is off: the server has no embeddings.model. Use mode=text",
  );
}

/** The routes that follow symbols across repositories. */
export function mountNavigationRoutes(context: RouteContext): void {
  const { app, pager, everywhere, remotes } = context;
  // A remote's answer can change without a word to this server, and any name may be looked up there.
  const cached = remotes.length === 0 ? context.cachedBy.catalogue : {};
  const bounded = <Query extends { limit: number }>(query: Query): Query => ({
    ...query,
    limit: Math.min(query.limit, pager.settings.max_page_size),
  });

  function mountByTarget<R extends Route>(
    route: R,
    answer: (source: Source, query: Placed<QueryOf<R> & Target>) => Promise<ReplyOf<R>>,
  ): void {
    app.mount(
      route,
      async (request) => {
        const source = await everywhere(request);
        const target = await placeTarget(context, request, request.query as QueryOf<R> & Target);
        return withLeftOut(source, answer(source, target));
      },
      cached,
    );
  }

  mountByTarget(routes.getDefinition, findDefinition);
  mountByTarget(routes.getTypeDefinition, findTypeDefinition);
  mountByTarget(routes.getHover, findHover);
  mountByTarget(routes.listReferences, async (source, query) => {
    const { data: references, meta } = await source.references({ ...query, definitions: [] });
    return { data: { references }, meta };
  });
  mountByTarget(routes.listImplementations, async (source, query) => {
    const { data: implementations, meta } = await source.implementations(query);
    return { data: { implementations }, meta };
  });
  mountByTarget(routes.listSupertypes, findSupertypes);
  mountByTarget(routes.getCalls, (source, query) => walkCalls(source, bounded(query)));
  mountByTarget(routes.getImpact, (source, query) => findImpact(source, bounded(query)));

  app.mount(routes.resolveName, (request) => lookUpName(context, request, request.query), cached);
  app.mount(
    routes.search,
    async (request) => {
      const isSemantic = request.query.mode === "semantic";
      if (isSemantic) requireModel(context);
      const reply = await searchPage(await everywhere(request, request.query.repo ?? []), pager, request.query);
      // Embedding goes on, and a model fails and recovers, without a change to any revision.
      return isSemantic ? { ...reply, headers: { "Cache-Control": "no-store" } } : reply;
    },
    cached,
  );
  app.mount(routes.resolve, async (request) => {
    checkIdCount(request.body.ids);
    const { data: results, meta } = await (await everywhere(request)).resolve({ ...request.query, ...request.body });
    return { data: { results }, meta };
  });
  app.mount(
    routes.getDependencies,
    async (request) => {
      checkRepoAccess(request.caller, request.query.repo);
      const source = await everywhere(request);
      return withLeftOut(source, source.dependencies(request.query));
    },
    cached,
  );
  app.mount(
    routes.listLinks,
    async (request) => {
      const source = await everywhere(request);
      return withLeftOut(source, source.listLinks(request.query));
    },
    cached,
  );
  app.mount(
    routes.listUnreferenced,
    async (request) => {
      const source = await everywhere(request);
      return withLeftOut(source, listUnreferenced(source, pager, request.query));
    },
    cached,
  );
}

/** What other servers ask of this one. The question is never passed on, so a cycle of servers ends. */
export function mountPeerRoutes(context: RouteContext): void {
  const { app, local } = context;
  mountPeerCatalogue(context);
  app.mount(routes.peerSearch, ({ caller, body: { within, ...request } }) =>
    local({ caller, query: request }, ...within).search(request),
  );
  app.mount(routes.peerNearest, async ({ caller, body: { within, ...request } }) => {
    requireModel(context);
    const [data] = await local({ caller, query: request }, ...within).nearest(request);
    return { data };
  });
  app.mount(routes.peerResolve, async ({ caller, body: { within, ...request } }) => {
    checkRepoAccess(caller, request.repo);
    const { data: results, meta } = await local({ caller, query: request }, ...within).resolve(request);
    return { data: { results }, meta };
  });
  app.mount(routes.peerStep, async ({ caller, body }) => ({
    data: await local({ caller, query: body }, ...body.within).answerPeer(body.question),
  }));
  app.mount(routes.peerReferences, async ({ caller, body: { within, ...request } }) => {
    checkRepoAccess(caller, request.repo);
    const { data: references, meta } = await local({ caller, query: request }, ...within).references(request);
    return { data: { references }, meta };
  });
}
