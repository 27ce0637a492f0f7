import postgres from "postgres";
import type { Database, Queryable } from "./database.ts";
import { PoolSockets } from "./pool-sockets.ts";

/** Where the database is. Plain data, so that it can be posted to a worker thread. It may hold a password. */
export type ConnectionSpec =
  | {
      url: string;
      /** Set by `adaptToPooler` if the server refuses run-time parameters at the start of a connection. */
      refusesParameters?: boolean;
    }
  | { socket: string; user: string; database: string };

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

/** These free a session's locks within half a minute of its machine's vanishing, and ten of its process's stalling. */
export const lockHolderLimits = {
  tcp_keepalives_idle: 10,
  tcp_keepalives_interval: 5,
  tcp_keepalives_count: 3,
  idle_in_transaction_session_timeout: "10min",
};

type DriverOptions = postgres.Options<Record<string, postgres.PostgresType>>;

const int8 = 20;

/** Counts and ids arrive as numbers. Only a value that a number cannot hold, such as a 64-bit hash, is a bigint. */
function parseInt8(text: string): number | bigint {
  const value = Number(text);
  return Number.isSafeInteger(value) ? value : BigInt(text);
}

const socketsByPool = new WeakMap<Database, PoolSockets>();

/** The sockets of a pool that `connect` made. */
export function socketsOf(db: Database): PoolSockets {
  const sockets = socketsByPool.get(db);
  if (!sockets) throw new Error("This pool was not made by connect()");
  return sockets;
}

/**
 * Opens a pool, which connects on first use. While PostgreSQL is down its queries fail at once with an error that
 * `isDatabaseUnavailable` recognises, and it is back in service within half a second of PostgreSQL's return.
 * If PostgreSQL goes silent they fail in the same way after about five seconds, whatever their time limit.
 */
export function connect(spec: ConnectionSpec, options: ConnectOptions = {}): Database {
  const timeout = options.queryTimeoutSeconds ?? 0;
  const application_name = options.name ?? "scipfed";
  const parameters = { statement_timeout: Math.ceil(timeout * 1000), jit: "off", ...options.parameters };
  const bare = "url" in spec && spec.refusesParameters;
  const sockets = new PoolSockets(
    () => db,
    () => openSession(spec, "scipfed probe", { connect_timeout: 0 }),
  );
  const db: Database = openDriver(spec, {
    // The driver's types leave out one of the forms of a Node socket's `end`.
    socket: sockets.open as unknown as DriverOptions["socket"],
    max: options.poolSize ?? 10,
    queue_timeout: timeout,
    // Where PostgreSQL enforces the limit, this later one is for a single session that has gone silent.
    query_timeout: timeout && timeout + (bare ? 0 : 2),
    types: { int8: { to: int8, from: [int8], serialize: String, parse: parseInt8 } },
    connection: bare ? { application_name } : { application_name, ...parameters },
  });
  socketsByPool.set(db, sockets);
  return db;
}

/**
 * Returns the spec by which to reach this database, once it has answered. PgBouncer refuses a connection that starts
 * with a parameter that it does not track. Ours only tune plans and time limits, so they are then left out.
 */
export async function adaptToPooler(spec: ConnectionSpec): Promise<ConnectionSpec> {
  const db = connect(spec, { poolSize: 1, parameters: { ...indexedPlans, ...lockHolderLimits } });
  try {
    await pingDatabase(db);
    return spec;
  } catch (error) {
    const refused = error instanceof postgres.PostgresError && /unsupported startup parameter/i.test(error.message);
    if (!refused || !("url" in spec)) throw error;
    return { url: spec.url, refusesParameters: true };
  } finally {
    await db.end({ timeout: 0 });
  }
}

/** The statements that would give this role the planner's settings that a pooler did not pass on; empty if none. */
export async function missingPlanSettings(db: Database): Promise<string> {
  const wanted = { jit: "off", ...indexedPlans };
  const missing = await db<{ statement: string }[]>`
    select format('alter role %I set %s = %s;', current_user, name, value) as statement
    from unnest(${Object.keys(wanted)}::text[], ${Object.values(wanted)}::text[]) as wanted (name, value)
    where current_setting(name) <> value`;
  return missing.map(({ statement }) => statement).join(" ");
}

/** One lasting connection with no parameters, which any pooler accepts. */
export function openSession(spec: ConnectionSpec, name: string, options: DriverOptions = {}): Database {
  const connection = { application_name: name };
  return openDriver(spec, { max: 1, max_lifetime: null, fetch_types: false, connection, ...options });
}

/** Given `?host=`, the driver drops the port before the path, which libpq keeps, and would reach another server. */
function keepingPort(url: string): string {
  const port = /^[^/]*\/\/[^/?,]*:(\d+)[/?]/.exec(url)?.[1];
  return port && /[?&]host=/.test(url) && !/[?&]port=/.test(url) ? `${url}&port=${port}` : url;
}

function openDriver(spec: ConnectionSpec, options: DriverOptions): Database {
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

/** Fails the pool's running queries as unavailable. The next ones reach whichever server has the address by then. */
export function dropConnections(db: Database): Promise<void> {
  return socketsOf(db).sever("The connection may lead to a former primary");
}

/** Closes a pool, giving running queries a few seconds to finish. */
export async function disconnect(db: Database): Promise<void> {
  await db.end({ timeout: 3 });
}

/** Resolves once the database has answered. */
export async function pingDatabase(db: Queryable): Promise<void> {
  await db.unsafe("select 1");
}
