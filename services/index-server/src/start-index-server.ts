import { createPrivacyLookup, deriveKey, followSecret, openCursors, View } from "@scipfed/access";
import { mountAnalysis } from "./analysis/analysis-routes.ts";
import type { IndexServer, IndexServerContext } from "./context.ts";
import { openDirectory } from "./data/directory.ts";
import { Reader } from "./data/reader.ts";
import { revisionsOf } from "./data/revisions.ts";
import { localSource, mountPeerRoutes } from "./federation/local-source.ts";
import { refreshOnSchedule } from "./federation/refresh.ts";
import { Remote } from "./federation/remote.ts";
import { mountExport } from "./history/export.ts";
import { mountIntegrity } from "./history/integrity.ts";
import { mountHistory } from "./history/snapshots.ts";
import { mountFiles } from "./lists/files.ts";
import { mountOccurrences } from "./lists/occurrences.ts";
import { mountSymbols } from "./lists/symbols.ts";
import { mountFileViews } from "./navigation/file-routes.ts";
import { mountNavigation } from "./navigation/navigation-routes.ts";
import { mountCatalogue } from "./repositories/catalogue.ts";
import { mountRepositories } from "./repositories/describe.ts";
import { mountRepositorySearch } from "./search/repository-search.ts";

export async function startIndexServer(context: IndexServerContext): Promise<{ stop(): Promise<void> }> {
  const { settings, db, replica, changes } = context;
  const { history } = changes;
  const aliasKey = followSecret(history, settings, (secret) => deriveKey(secret, "aliases"));
  const privacyOf = createPrivacyLookup(settings);
  const directory = openDirectory(
    db,
    changes,
    // Aliases are keyed by a repository's first id, so that those which clients hold outlast a rename.
    (repo) => new View(privacyOf(repo), aliasKey(), repo.formerNames[0] ?? repo.name),
  );
  const server: IndexServer = {
    ...context,
    directory,
    reader: new Reader(db, replica, settings.cache.document_mb * 2 ** 20, history),
    cursors: openCursors(history, settings),
    remotes: settings.remotes.map((remote) => new Remote(remote)),
    cachedBy: revisionsOf(directory, settings, history),
  };

  mountRepositories(server);
  mountFiles(server);
  mountSymbols(server);
  mountOccurrences(server);
  mountRepositorySearch(server);
  mountHistory(server);
  mountExport(server);
  mountIntegrity(server);
  mountFileViews(server);
  mountAnalysis(server);

  const local = localSource(server);
  mountPeerRoutes(server, local);
  mountNavigation(server, local);
  mountCatalogue(server);
  const stopRefreshing = refreshOnSchedule(server);
  return {
    async stop() {
      await stopRefreshing();
      directory.close();
    },
  };
}
