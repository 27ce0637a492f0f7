import { type Audit, startAccess } from "@scipfed/access";
import { type Bus, openBus } from "@scipfed/bus";
import type { Settings } from "@scipfed/config";
import { type App, createApp, createMetrics, type Logger, type Metrics } from "@scipfed/http";
import {
  type ChangeFeed,
  type ConnectionSpec,
  type Database,
  migrate,
  pingDatabase,
  watchChanges,
} from "@scipfed/store";
import type { Defer } from "../cleanups.ts";
import { openDatabase, openPool } from "../database.ts";
import { version } from "../version.ts";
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

export async function openContext(
  { settings, logger, localToken }: ContextOptions,
  defer: Defer,
): Promise<{ context: ServerContext; location: string }> {
  function onRestart(err?: unknown): void {
    if (err) logger.error({ err }, "The embedded PostgreSQL stopped and could not be restarted");
    else logger.warn("The embedded PostgreSQL stopped and was restarted");
  }
  const { spec, db, location } = await openDatabase(settings, { role: "server", onRestart }, defer);
  await migrate(db);
  const { replica_url } = settings.database;
  const replica = replica_url === undefined ? undefined : openPool({ url: replica_url }, settings, defer);

  const changes = watchChanges(spec);
  defer(changes.close);
  const bus = await openBus(settings.nats, logger);
  defer(() => bus.close());
  const access = startAccess({ settings, db, changes, logger });
  defer(() => access.stop());

  const metrics = createMetrics();
  const gate = localToken === undefined ? access : admitLocalToken(access, localToken);
  const app = createApp({ settings, access: gate, logger, metrics, version });
  // Neither NATS nor the replica is a condition: without them, queries and direct uploads still work.
  app.addReadinessCheck("database", () => pingDatabase(db));

  const context = { settings, spec, db, replica, changes, logger, metrics, app, audit: access.audit, bus, version };
  return { context, location };
}
