import { type Audit, startAccess } from "@scipfed/access";
import { type Bus, openBus } from "@scipfed/bus";
import type { Settings } from "@scipfed/config";
import { type App, createApp, createMetrics, type Logger, type Metrics } from "@scipfed/http";
import {
  adaptToPooler,
  type ChangeFeed,
  type ConnectionSpec,
  type Database,
  followHistory,
  pingDatabase,
  proveNotifications,
  requireKnownAnalysis,
  watchChanges,
} from "@scipfed/store";
import type { Defer } from "../cleanups.ts";
import { openDatabase, openPool } from "../database.ts";
import { messageOf } from "../failure.ts";
import { version } from "../version.ts";
import { guardHistory } from "./guard-history.ts";
import { admitLocalToken } from "./local-token.ts";

/** Everything that services share. Each declares the fields that it needs. */
export interface ServerContext {
  settings: Settings;
  spec: ConnectionSpec;
  db: Database;
  /** From `database.replica_url`: read-only, and perhaps behind `db`. */
  replica: Database | undefined;
  changes: ChangeFeed;
  logger: Logger;
  metrics: Metrics;
  app: App;
  audit: Audit;
  bus: Bus;
  version: string;
}

interface ContextOptions {
  settings: Settings;
  logger: Logger;
  localToken: string | undefined;
}

/** The replica may be down at the start. It is then given no parameters, in case it turns out to be behind a pooler. */
async function openReplica(settings: Settings, defer: Defer): Promise<Pick<ServerContext, "spec" | "db"> | undefined> {
  const url = settings.database.replica_url;
  if (url === undefined) return undefined;
  const spec = await adaptToPooler({ url }).catch(() => ({ url, refusesParameters: true }));
  return { spec, db: openPool(spec, settings, defer) };
}

export async function openContext(
  { settings, logger, localToken }: ContextOptions,
  defer: Defer,
): Promise<{ context: ServerContext; location: string; origin: string[] }> {
  function onRestart(err?: unknown): void {
    if (err) logger.error({ err }, "The embedded PostgreSQL stopped and could not be restarted");
    else logger.warn("The embedded PostgreSQL stopped and was restarted");
  }
  const { spec, db, location, origin } = await openDatabase(settings, { role: "server", onRestart }, defer);
  if (!(await proveNotifications(spec, db))) {
    logger.warn("The database is a standby, which sends no notifications, so every request checks it afresh");
  }
  const standby = await openReplica(settings, defer);
  const replica = standby?.db;
  const history = await followHistory(
    { spec, db },
    {
      replica: standby,
      onObstacle: (error) => logger.warn({ reason: messageOf(error) }, "The database changed and cannot be used yet"),
    },
  );
  defer(history.close);
  await requireKnownAnalysis(db);
  let known = history.era;
  history.subscribe((era) => {
    if (era.lineage.has(known.id)) logger.info("PostgreSQL was restarted, so the caches were emptied");
    else logger.warn("The database's history changed, so the caches were emptied and older cursors are void");
    known = era;
  });

  const changes = watchChanges({
    spec,
    db,
    history,
    onLost: (error) => logger.error({ reason: error.message }, "The caches are bypassed until notifications arrive"),
  });
  defer(changes.close);
  const bus = await openBus(settings.nats, logger);
  defer(() => bus.close());
  const access = startAccess({ settings, db, changes, logger });
  defer(() => access.stop());

  const metrics = createMetrics();
  const gate = localToken === undefined ? access : admitLocalToken(access, localToken);
  const app = guardHistory(createApp({ settings, access: gate, logger, metrics, version }), history);
  // Neither NATS nor the replica is a condition: without them, queries and direct uploads still work.
  app.addReadinessCheck("database", () => history.read(() => pingDatabase(db)));

  const context = { settings, spec, db, replica, changes, logger, metrics, app, audit: access.audit, bus, version };
  return { context, location, origin };
}
