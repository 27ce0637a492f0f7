import { type Caller, mayAccess } from "@scipfed/access";
import { type ApiRepo, matchesAnyPattern, routes } from "@scipfed/protocol";
import { languagesOf, latestUpload, oldestRetainedSeq, oldestUpload, statsOf } from "@scipfed/store";
import type { IndexServer } from "../context.ts";
import { chooseIndex, freshnessOf, metaOf } from "../data/choose-index.ts";
import type { Repo } from "../data/directory.ts";
import type { Index } from "../data/open-file.ts";
import { startPaging } from "../lists/listing.ts";

/** Of the replies' shapes, for CKB's clients. */
const schemaVersion = 1;

function summaryOf({ repo, snapshot }: Index): Omit<ApiRepo, "symbol_count" | "file_count"> {
  return {
    id: repo.name,
    name: repo.displayName || repo.name,
    description: repo.description || undefined,
    languages: languagesOf(snapshot),
    commit: snapshot.commit,
    index_version: "1.0",
    sync_seq: snapshot.seq,
    indexed_at: latestUpload(repo, snapshot),
  };
}

export function presentRepo(index: Index): ApiRepo {
  const { symbols, files } = statsOf(index.snapshot.totals);
  return Object.assign(summaryOf(index), { symbol_count: symbols, file_count: files });
}

/** By name. */
export async function readableRepos(server: IndexServer, caller: Caller, patterns: string[] = []): Promise<Repo[]> {
  const { repos } = await server.directory.catalogue();
  return repos.filter(({ name }) => mayAccess(caller, name) && matchesAnyPattern(patterns, name));
}

export function mountRepositories(server: IndexServer): void {
  const { app, reader, settings, cachedBy } = server;

  app.mount(
    routes.listRepos,
    async ({ caller, query }) => {
      const { page, position = "", meta } = startPaging<ApiRepo, string>(server, "repos", query);
      const all = await readableRepos(server, caller);
      const paged = query.limit !== undefined;
      const rest = all.filter(({ name }) => name >= position).slice(0, paged ? page.limit + 1 : undefined);
      const repos = await Promise.all(rest.map(async (repo) => presentRepo(await reader.index(repo))));
      const next = paged ? repos.find((repo) => !page.add(repo)) : undefined;
      return { data: { repos: paged ? page.items : repos }, meta: { ...meta(next?.id), total: all.length } };
    },
    cachedBy.catalogue,
  );

  app.mount(
    routes.getMeta,
    async ({ params, query }) => {
      const index = await chooseIndex(server, params.repo, query);
      const { repo, snapshot } = index;
      const { paths, docs, signatures, source, names } = repo.view.policy;
      const oldest = await reader.cache.get(
        `oldest ${repo.id} ${repo.revision} ${snapshot.branchId}`,
        async () => ({ seq: await oldestRetainedSeq(server.db, repo.id, snapshot.branchId) }),
        () => 0,
      );
      const details = {
        branch: snapshot.branch || undefined,
        freshness: freshnessOf(oldestUpload(repo, snapshot)),
        sync_log_retention_seq_min: oldest.seq,
        schema_version: schemaVersion,
        stats: statsOf(snapshot.totals),
        capabilities: {
          sync_seq: true,
          search: true,
          batch_get: true,
          redaction: true,
          compression: settings.enable_compression ? settings.supported_encodings : [],
          max_page_size: settings.max_page_size,
        },
        privacy: {
          paths_exposed: paths,
          docs_exposed: docs,
          signatures_exposed: signatures,
          source_exposed: source,
          names_exposed: names,
        },
      };
      return { data: Object.assign(summaryOf(index), details), meta: metaOf(index) };
    },
    cachedBy.repository,
  );
}
