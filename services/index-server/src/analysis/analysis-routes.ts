import { checkRepoAccess } from "@scipfed/http";
import { routes } from "@scipfed/protocol";
import type { IndexServer } from "../context.ts";
import { chooseIndex, metaOf } from "../data/choose-index.ts";
import { navigatorFor } from "../navigation/scope.ts";
import { walkCalls } from "./calls.ts";
import { findDependencies } from "./dependencies.ts";
import { findImpact } from "./impact.ts";
import { listUnreferenced } from "./unreferenced.ts";

export function mountAnalysis(server: IndexServer): void {
  const { app } = server;
  const cached = server.cachedBy.catalogue;

  app.mount(
    routes.getCalls,
    async ({ caller, query }) => {
      const index = await chooseIndex(server, query.repo, query);
      return { data: await walkCalls(await navigatorFor(server, caller), index, query), meta: metaOf(index) };
    },
    cached,
  );
  app.mount(
    routes.getImpact,
    async ({ caller, query }) => {
      const index = await chooseIndex(server, query.repo, query);
      return { data: await findImpact(await navigatorFor(server, caller), index, query), meta: metaOf(index) };
    },
    cached,
  );
  app.mount(
    routes.getDependencies,
    async ({ caller, query }) => {
      checkRepoAccess(caller, query.repo);
      return findDependencies(await navigatorFor(server, caller), query);
    },
    cached,
  );
  app.mount(
    routes.listUnreferenced,
    async ({ caller, query }) => listUnreferenced(await navigatorFor(server, caller), query),
    cached,
  );
}
