import { redactUrl, type Settings } from "@scipfed/config";
import {
  adaptToPooler,
  type ConnectionSpec,
  connect,
  type Database,
  disconnect,
  type EmbeddedOptions,
  indexedPlans,
  migrate,
  openEmbedded,
  pingDatabase,
} from "@scipfed/store";
import { type Defer, withCleanups } from "./cleanups.ts";
import { messageOf } from "./failure.ts";

interface OpenDatabase {
  spec: ConnectionSpec;
  db: Database;
  /** The embedded database's folder, or the outside one's URL without its password. */
  location: string;
  /** Lines that say which PostgreSQL runs the embedded database. */
  origin: string[];
}

type Role = Pick<EmbeddedOptions, "role" | "onRestart">;

export function openPool(spec: ConnectionSpec, { database }: Settings, defer: Defer): Database {
  const limits = { poolSize: database.pool_size, queryTimeoutSeconds: database.query_timeout_seconds };
  const db = connect(spec, { ...limits, parameters: indexedPlans });
  defer(() => disconnect(db));
  return db;
}

async function locate(settings: Settings, role: Role, defer: Defer): Promise<Omit<OpenDatabase, "db">> {
  const { url, postgres_bin } = settings.database;
  if (url) return { spec: { url }, location: redactUrl(url), origin: [] };
  const embedded = await openEmbedded({ dataDir: settings.data_dir, postgresBin: postgres_bin, ...role });
  defer(embedded.close);
  return embedded;
}

/** The configured database, or else the embedded one, once it has answered. It is not migrated. */
export async function openDatabase(settings: Settings, role: Role, defer: Defer): Promise<OpenDatabase> {
  const { spec: given, location, origin } = await locate(settings, role, defer);
  try {
    const spec = await adaptToPooler(given);
    const db = openPool(spec, settings, defer);
    await pingDatabase(db);
    return { spec, db, location, origin };
  } catch (error) {
    throw new Error(`Cannot connect to PostgreSQL at ${location}: ${messageOf(error)}`, { cause: error });
  }
}

/** For a command that needs the migrated database, whether or not a server is running. */
export function withDatabase<T>(settings: Settings, work: (db: Database) => Promise<T>): Promise<T> {
  return withCleanups(async (defer) => {
    const { db } = await openDatabase(settings, { role: "command" }, defer);
    await migrate(db);
    return work(db);
  });
}
