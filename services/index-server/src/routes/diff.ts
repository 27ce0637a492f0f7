import type { ApiRequest, Reply } from "@scipfed/http";
import { type ApiDiff, type EditedFile, routes } from "@scipfed/protocol";
import { findDiff } from "../queries/diff.ts";
import { withLeftOut } from "../sources/partial-answers.ts";
import type { RouteContext } from "./context.ts";

/** It is worked out from the patterns alone, so it says nothing of which repositories exist. */
function othersReadable(patterns: readonly string[], repo: string): string {
  if (patterns.length === 0 || patterns.some((pattern) => /^\*+$/.test(pattern))) return "all";
  return patterns.every((pattern) => pattern === repo) ? "none" : "some";
}

export function mountDiffRoutes({ app, pager, withHistoryOf, remotes, cachedBy }: RouteContext): void {
  async function answer(
    request: Omit<ApiRequest<typeof routes.getDiff>, "body" | "route">,
    files?: EditedFile[],
  ): Promise<Reply<ApiDiff>> {
    const { caller, query } = request;
    const source = await withHistoryOf(query.repo, request, query.user ? [query.repo, ...query.user] : []);
    const others = othersReadable(caller.repoPatterns, query.repo);
    return withLeftOut(source, findDiff(source, pager, { ...query, files }, others));
  }
  app.mount(routes.getDiff, (request) => answer(request), remotes.length === 0 ? cachedBy.catalogue : {});
  app.mount(routes.diffWithHunks, (request) => answer(request, request.body.files));
}
