import postgres from "postgres";
import type { Database } from "./database.ts";

/** Where the database is. Plain data, so that it can be posted to a worker thread. It may hold a password. */
export type ConnectionSpec = { url: string } | { socket: string; user: string; database: string };

interface ConnectOptions {
  /** The most connections to open; 10 if unset. */
  poolSize?: number;
  /** Limits each statement, and the wait for a free connection. Unset or 0 means no limit, as bulk writes need. */
  queryTimeoutSeconds?: number;
  /** Shown in `pg_stat_activity`. */
  name?: string;
  /** Further run-time parameters for every connection, such as `work_mem`. */
  parameters?: Record<string, string | number>;
}

/**
 * Every query of a request is written for one index. These settings have PostgreSQL plan it once, and use that index even
 * straight after a first upload, when its statistics still say that the table is tiny.
 */
export const indexedPlans = { plan_cache_mode: "force_generic_plan", enable_seqscan: "off" };

type DriverOptions = postgres.Options<Record<string, postgres.PostgresType>>;

const int8 = 20;

/** Counts and ids arrive as numbers. Only a value that a number cannot hold, such as a 64-bit hash, is a bigint. */
function parseInt8(text: string): number | bigint {
  const value = Number(text);
  return Number.isSafeInteger(value) ? value : BigInt(text);
}

/**
 * Opens a pool, which connects on first use. While PostgreSQL is down its queries fail at once with an error that
 * `isDatabaseUnavailable` recognises, and it is back in service within half a second of PostgreSQL's return.
 */
export function connect(spec: ConnectionSpec, options: ConnectOptions = {}): Database {
  const timeout = options.queryTimeoutSeconds ?? 0;
  return openDriver(spec, {
    max: options.poolSize ?? 10,
    queue_timeout: timeout,
    // PostgreSQL enforces the limit. This later one is for a server that has gone silent.
    query_timeout: timeout && timeout + 2,
    types: { int8: { to: int8, from: [int8], serialize: String, parse: parseInt8 } },
    connection: {
      application_name: options.name ?? "scipfed",
      statement_timeout: Math.ceil(timeout * 1000),
      jit: "off",
      ...options.parameters,
    },
  });
}

/** Given `?host=`, the driver drops the port before the path, which libpq keeps, and would reach another server. */
function keepingPort(url: string): string {
  const port = /^[^/]*\/\/[^/?,]*:(\d+)[/?]/.exec(url)?.[1];
  return port && /[?&]host=/.test(url) && !/[?&]port=/.test(url) ? `${url}&port=${port}` : url;
}

/** For connections inside this package that need the driver's own options. */
export function openDriver(spec: ConnectionSpec, options: DriverOptions): Database {
  const all: DriverOptions = {
    connect_timeout: 3,
    cancel_timeout: 2,
    keep_alive: 15,
    backoff: (attempt) => Math.min(0.05 * attempt, 0.5),
    onnotice: () => {},
    ...options,
  };
  if ("url" in spec) return postgres(keepingPort(spec.url), all);
  // Stated outright, so that PG* variables meant for another database do not apply to the embedded one.
  return postgres({ ...all, path: spec.socket, user: spec.user, database: spec.database, ssl: false });
}

/** Closes a pool, giving running queries a few seconds to finish. */
export async function disconnect(db: Database): Promise<void> {
  await db.end({ timeout: 3 });
}

/** Resolves once the database has answered. */
export async function pingDatabase(db: Database): Promise<void> {
  await db`select 1`;
}
