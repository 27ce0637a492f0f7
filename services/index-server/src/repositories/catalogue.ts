import { mayAccess } from "@scipfed/access";
import { type CatalogueEntry, matchesAnyPattern, routes } from "@scipfed/protocol";
import { oldestUpload } from "@scipfed/store";
import type { IndexServer } from "../context.ts";
import { freshnessOf } from "../data/choose-index.ts";
import type { Repo } from "../data/directory.ts";
import { startPaging } from "../lists/listing.ts";
import { presentRepo, readableRepos } from "./describe.ts";

/** Local and remote repositories in one list. A local one hides a remote one of the same id. */
export function mountCatalogue(server: IndexServer): void {
  async function present(entry: Repo | CatalogueEntry): Promise<CatalogueEntry> {
    if ("health" in entry) return { ...entry, freshness: freshnessOf(entry.oldest_part_at ?? entry.indexed_at) };
    const index = await server.reader.index(entry);
    const default_branch = index.snapshot.branch || undefined;
    const oldest = oldestUpload(entry, index.snapshot);
    const age = { oldest_part_at: oldest || undefined, freshness: freshnessOf(oldest) };
    return { ...presentRepo(index), default_branch, ...age, health: "ok" };
  }

  server.app.mount(routes.listCatalogue, async ({ caller, query }) => {
    const { page, position = "", meta } = startPaging<CatalogueEntry, string>(server, "catalogue", query);
    const all = new Map<string, Repo | CatalogueEntry>();
    for (const repo of await readableRepos(server, caller, query.repo)) all.set(repo.name, repo);
    for (const remote of server.remotes.flatMap((each) => each.catalogue())) {
      const wanted = mayAccess(caller, remote.id) && matchesAnyPattern(query.repo ?? [], remote.id);
      if (wanted && !all.has(remote.id)) all.set(remote.id, remote);
    }
    const rest = [...all].filter(([id]) => id >= position).sort(([a], [b]) => (a < b ? -1 : 1));
    const entries = await Promise.all(rest.slice(0, page.limit + 1).map(([, entry]) => present(entry)));
    const next = entries.find((entry) => !page.add(entry));
    return { data: { repos: page.items }, meta: { ...meta(next?.id), total: all.size } };
  });
}
