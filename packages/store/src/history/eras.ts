import { hash, randomBytes } from "node:crypto";
import { type Database, inTransaction, type Queryable } from "../database.ts";
import { lockKey } from "../installation.ts";
import { getOrCreateSecret } from "../secrets/get-or-create-secret.ts";
import { DatabaseUnavailable } from "../unavailable.ts";

/*
 * An era is a stretch of time in which the database can only have moved forwards, so that no row id, revision or
 * snapshot number was used twice. Each start of PostgreSQL begins one, under a random id. After a clean restart the
 * earlier eras stay on record; after anything that may have lost or replaced data, they are erased:
 *
 * - A crash, a promotion and a point-in-time recovery empty every unlogged table, and so `era_witness`.
 * - A restored dump or a recreated database has other object ids and row versions than the witness names.
 * - A copy of a stopped server's files looks like a clean restart, but lacks the eras that began after the copy.
 */

export interface Era {
  id: string;
  /** This era's id, and those of the earlier eras whose data it is known to continue. */
  lineage: ReadonlySet<string>;
  /** The same in every process that sees this era on this server. It belongs in every ETag and shared cache key. */
  stamp: string;
  /** The key for cursors and aliases that this history holds. */
  secret: Buffer;
}

/** What a connection sees of the era. Two connections in one era on one server see the same. */
export interface Sighting {
  /** The newest era on record, which `enterEra` has not checked. */
  id: string | null;
  stamp: string;
}

export class HistoryChanged extends DatabaseUnavailable {
  constructor() {
    super("The database was restarted, restored or replaced");
  }
}

/** Stands for the time under release 0.1.0, which recorded no eras. The first recorded era continues it. */
export const beforeEras = "";

/** A cursor outlives this many restarts of PostgreSQL. */
const erasKept = 100;

const marks = `concat_ws(' ',
  (select oid from pg_database where datname = current_database()),
  to_regclass('repositories')::oid, pg_relation_filenode(to_regclass('repositories')),
  (select id || ' ' || xmin from eras order by position desc limit 1))`;

const serverStart = "extract(epoch from pg_postmaster_start_time())::text";

/** Plain text, which the driver need not put together from fragments each time. */
const sighting = `
  select (select id from eras order by position desc limit 1) as id, concat_ws(' ', ${marks}, ${serverStart},
    case when not pg_is_in_recovery() then pg_relation_size(to_regclass('era_witness')) > 0 end) as seen`;

/** Cheap enough to follow every read. It works on a standby, which may not read the witness itself. */
export async function sightEra(db: Queryable): Promise<Sighting> {
  const prepared = { prepare: true, simple: false };
  const [{ id, seen }] = await db.unsafe<[{ id: string | null; seen: string }]>(sighting, [], prepared);
  return { id, stamp: hash("sha256", seen, "base64url").slice(0, 22) };
}

/** Whether `pg_restore` is connected to this database, whose tables may then be only half filled. */
export async function isBeingRestored(db: Queryable): Promise<boolean> {
  const sessions = await db`
    select from pg_stat_activity where datname = current_database() and application_name = 'pg_restore'`;
  return sessions.length > 0;
}

/**
 * Returns the present era of a migrated database, and begins one if need be. Any number of processes may call it.
 * `previous` is the era that the caller comes from, of which a restored database may have no record.
 */
export async function enterEra(db: Database, previous?: Era): Promise<Era> {
  return inTransaction(db, async (tx) => {
    const [{ writable }] = await tx<[{ writable: boolean }]>`
      select not current_setting('transaction_read_only')::bool as writable`;
    if (writable) await beginEraIfDue(tx);
    const { id, stamp } = await sightEra(tx);
    const recorded = await tx<{ id: string; position: number }[]>`select id, position from eras`;
    const lineage = new Set([id ?? stamp, ...recorded.map((era) => era.id)]);
    if (recorded.some((era) => era.position === 1)) lineage.add(beforeEras);
    if (writable && previous && !lineage.has(previous.id)) await skipLostIds(tx);
    return { id: id ?? stamp, lineage, stamp, secret: await getOrCreateSecret(tx, "cursor") };
  });
}

async function beginEraIfDue(tx: Queryable): Promise<void> {
  await tx`select pg_advisory_xact_lock(${lockKey(tx, "scipfed eras")})`;
  const [witness] = await tx<{ sameRun: boolean }[]>`
    select server_start = ${tx.unsafe(serverStart)} as "sameRun" from era_witness where marks = ${tx.unsafe(marks)}`;
  if (witness?.sameRun) return;
  // A dump adds its keys after all its rows. Naming the key makes this fail while one is still being loaded.
  await tx`
    insert into eras (position, id) select coalesce(max(position), 0) + 1, ${randomBytes(9).toString("base64url")} from eras
    on conflict (position) do nothing`;
  const erased = await tx`
    delete from eras where position <= (select max(position) from eras) - ${witness ? erasKept : 1}::int`;
  if (!witness && erased.count > 0) await skipLostIds(tx);
  await tx`delete from era_witness`;
  await tx`insert into era_witness (marks, server_start) values (${tx.unsafe(marks)}, ${tx.unsafe(serverStart)})`;
}

/**
 * Clients and other processes still hold the ids of uploads, jobs and deliveries that were lost. Given out again, one
 * would report another upload's success, or lead to its bytes. So ids go on from the hundredths of a second since 1970,
 * which no earlier history has reached.
 */
async function skipLostIds(tx: Queryable): Promise<void> {
  await tx`
    select setval(sequence, greatest(nextval(sequence), (extract(epoch from clock_timestamp()) * 100)::int8))
    from unnest(array['uploads', 'jobs', 'webhook_deliveries']) as name, pg_get_serial_sequence(name, 'id') as sequence
    where has_sequence_privilege(sequence, 'update')`;
}

/**
 * The condition for inserting an upload, a job or a delivery. It is false from the start of PostgreSQL until its era has
 * begun, when the next id may still be a lost one. It belongs in the inserting statement, since a check made before it
 * can have been answered by the former primary.
 */
export const lostIdsAreSkipped = `(not exists (select from eras)
  or exists (select from era_witness where marks = ${marks} and server_start = ${serverStart}))`;
