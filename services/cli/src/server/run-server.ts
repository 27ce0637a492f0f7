import { createFirstAdminToken, exposureWarning } from "@scipfed/access";
import { ConfigError, type Settings } from "@scipfed/config";
import type { Logger } from "@scipfed/http";
import { makeFolder } from "@scipfed/store";
import type { Defer } from "../cleanups.ts";
import { messageOf } from "../failure.ts";
import { type LocalServer, localServerPath, writeLocalServer } from "../local-server.ts";
import { version } from "../version.ts";
import { openContext } from "./context.ts";
import { newLocalToken } from "./local-token.ts";
import { runUntilSignalled, serveHttp } from "./process.ts";
import type { ServerRole } from "./services.ts";
import { reachableUrl, tokenInShell, type Welcome, welcomeMessage } from "./welcome.ts";

/** A server with an outside database may have no folder to write to, and serves all the same. */
function offerLocally(server: LocalServer, dataDir: string, logger: Logger, defer: Defer): Welcome["local"] {
  try {
    makeFolder(dataDir);
    defer(writeLocalServer(dataDir, server, version));
    return { path: localServerPath(dataDir), token: server.token };
  } catch (error) {
    logger.warn({ reason: messageOf(error) }, "Commands on this machine will need a server and a token");
    return undefined;
  }
}

export async function runServer(role: ServerRole, settings: Settings): Promise<void> {
  if (role !== "serve" && !settings.database.url) {
    throw new ConfigError([
      `scipfed ${role} shares its database with other processes: set SCIPFED_DATABASE_URL, or url under [database].`,
      "For one machine with an embedded database, run scipfed serve.",
    ]);
  }
  await runUntilSignalled(settings, async (logger, defer) => {
    const localToken = role === "serve" ? newLocalToken() : undefined;
    // The services' code is loaded while the database starts. If it fails to, that is reported once the database can be closed.
    const loading = import("./services.ts");
    loading.catch(() => {});
    const { context, location, origin } = await openContext({ settings, logger, localToken }, defer);
    const { servicesOf } = await loading;
    for (const start of servicesOf[role]) {
      const service = await start(context);
      defer(() => service.stop());
    }
    const { url } = await serveHttp(context.app, settings, defer);
    const server = localToken === undefined ? undefined : { url: reachableUrl(url), token: localToken };
    const local = server && offerLocally(server, settings.data_dir, logger, defer);
    const warning = exposureWarning(settings.auth, settings.host);
    if (warning) logger.warn(warning);
    if (role === "ingest" && !settings.nats.url && settings.repos.some((repo) => repo.indexing)) {
      logger.warn("No worker can take this process's indexing jobs: set SCIPFED_NATS_URL");
    }
    logger.info({ role, url, version, database: location }, "Listening");

    // Made last, so that a start that fails cannot use up the one chance to see it.
    const firstToken = (await createFirstAdminToken(context.db, settings.auth))?.token;
    const terminal = process.stdout.isTTY === true;
    process.stdout.write(welcomeMessage({ role, version, url, location, origin, firstToken, local, terminal }));
    // For a parent that asked for a channel, as `npm start -- --demo` does.
    if (server) process.send?.({ ...server, tokenInShell: tokenInShell({ firstToken, local }) });
  });
}
