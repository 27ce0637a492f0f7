import postgres from "postgres";
import type { Database, Queryable, Transaction } from "./database.ts";
import { type Migration, readMigrations } from "./migration-files.ts";

interface DatabaseFacts {
  name: string;
  /** As PostgreSQL prints it, such as `18.1`. */
  version: string;
  major: number;
  encoding: string;
  /** Where its tables are or will be: the first schema in the role's `search_path` that exists. */
  schema: string | null;
  /** The hashes of the migrations that it has had, oldest first. */
  applied: string[];
}

export const oldestMajor = 15;

export async function describeDatabase(db: Queryable): Promise<DatabaseFacts> {
  const [facts] = await db<[Omit<DatabaseFacts, "applied"> & { migrated: boolean }]>`
    select current_database() as name,
           split_part(current_setting('server_version'), ' ', 1) as version,
           current_setting('server_version_num')::int / 10000 as major,
           current_setting('server_encoding') as encoding, current_schema() as schema,
           exists (select from pg_tables
                   where tablename = 'scipfed_migrations' and schemaname = current_schema()) as migrated`;
  const { migrated, ...rest } = facts;
  const rows = migrated ? await db<{ hash: string }[]>`select hash from scipfed_migrations order by position` : [];
  return { ...rest, applied: rows.map((row) => row.hash) };
}

/** The migrations that the database still needs. Throws if this server cannot use the database at all. */
export function pendingMigrations(facts: DatabaseFacts, known: Migration[] = readMigrations()): Migration[] {
  const { name, applied } = facts;
  if (facts.major < oldestMajor) {
    throw new Error(`scipfed needs PostgreSQL ${oldestMajor} or later, and this is ${facts.version}`);
  }
  if (facts.encoding !== "UTF8") {
    throw new Error(
      `The database "${name}" has the encoding ${facts.encoding}, and scipfed needs UTF8. ` +
        "Make one with: createdb --encoding=UTF8 --locale=C --template=template0 NAME",
    );
  }
  if (applied.length > known.length) {
    throw new Error(
      `The database "${name}" was migrated by a newer scipfed: its schema is version ${applied.length}, ` +
        `and this server knows up to ${known.length}. Upgrade scipfed. The database was not changed.`,
    );
  }
  const differing = applied.findIndex((hash, position) => hash !== known[position]?.hash);
  if (differing >= 0) {
    throw new Error(
      `The database "${name}" was made by a build of scipfed whose migration ${differing + 1} differs from ours. ` +
        "Use that build, or an empty database or data folder. The database was not changed.",
    );
  }
  return known.slice(applied.length);
}

/**
 * Brings the schema up to date in one transaction. Any number of processes may call this at once. With nothing to
 * do it takes no lock and writes nothing.
 */
export async function migrate(db: Database, known: Migration[] = readMigrations()): Promise<void> {
  if (pendingMigrations(await describeDatabase(db), known).length === 0) return;
  await db.begin("isolation level read committed", async (tx) => {
    await lockMigrations(tx);
    await migrateWithin(tx, known);
  });
}

/** Makes a transaction the only one that changes the schema, and lets its statements take as long as they need. */
export async function lockMigrations(tx: Transaction): Promise<void> {
  await tx`set local statement_timeout = 0`;
  // One lock serves the whole database, since installations in all its schemas share the extension.
  await tx`select pg_advisory_xact_lock(hashtextextended('scipfed migrations', 0))`;
}

/** Applies what is pending of `known`, in a transaction that has called `lockMigrations`. */
export async function migrateWithin(tx: Transaction, known: Migration[]): Promise<void> {
  const facts = await describeDatabase(tx);
  const pending = pendingMigrations(facts, known);
  const trigramSchema = await prepareSchema(tx, facts);
  await tx`
      create table if not exists scipfed_migrations (
        position int primary key, hash text not null, applied_at timestamptz not null default now())`;
  for (const [offset, { statements, hash }] of pending.entries()) {
    for (const statement of statements) await tx.unsafe(placeInSchema(statement, trigramSchema));
    await tx`insert into scipfed_migrations (position, hash) values (${facts.applied.length + offset + 1}, ${hash})`;
  }
}

/**
 * Drizzle writes "public" wherever it refers to another table, and a released migration may not be edited. Without the
 * name, `search_path` decides. The extension's schema need not be on that path, so it is named.
 */
function placeInSchema(statement: string, trigramSchema: string): string {
  return statement.replaceAll('"public".', "").replace(/\bgin_trgm_ops\b/g, (name) => `${trigramSchema}.${name}`);
}

/** Throws what `migrate` would if the role lacks a right or pg_trgm, and changes nothing. A standby needs neither. */
export async function tryMigrationRights(db: Database): Promise<void> {
  await db.begin(async (tx) => {
    const [{ standby }] = await tx<[{ standby: boolean }]>`select pg_is_in_recovery() as standby`;
    if (standby) return;
    await tx`savepoint untried`;
    await prepareSchema(tx, await describeDatabase(tx));
    await tx`rollback to untried`;
  });
}

/** Makes sure that tables can be created and that pg_trgm can be used. Returns the extension's schema, quoted. */
async function prepareSchema(tx: Transaction, { name, schema }: DatabaseFacts): Promise<string> {
  const [{ role, mayCreate, seesPublic }] = await tx<[{ role: string; mayCreate: boolean; seesPublic: boolean }]>`
    select quote_ident(current_user) as role, has_schema_privilege(current_schema(), 'create') as "mayCreate",
      has_schema_privilege(to_regnamespace('public'), 'usage') as "seesPublic"`;
  if (!mayCreate) {
    const lack =
      schema === null ? "has no schema in its search_path" : `may not create tables in the schema "${schema}"`;
    throw new Error(
      `The role ${role} ${lack}. ` +
        `Have an administrator run "create schema ${role} authorization ${role}" in the database "${name}".`,
    );
  }
  // In "public" it serves other installations too, and outlives this one's schema.
  await createTrigramExtension(tx, name, seesPublic ? "public" : (schema as string));
  const [{ home, usable }] = await tx<[{ home: string; usable: boolean }]>`
    select extnamespace::regnamespace::text as home, has_schema_privilege(extnamespace, 'usage') as usable
    from pg_extension where extname = 'pg_trgm'`;
  if (usable) return home;
  throw new Error(
    `scipfed needs the pg_trgm extension, which is in a schema that the role ${role} may not use. ` +
      `Have an administrator run "grant usage on schema ${home} to ${role}" in the database "${name}".`,
  );
}

async function createTrigramExtension(tx: Transaction, database: string, schema: string): Promise<void> {
  try {
    await tx`create extension if not exists pg_trgm schema ${tx(schema)}`;
  } catch (error) {
    if (!(error instanceof postgres.PostgresError)) throw error;
    throw new Error(
      `scipfed needs the pg_trgm extension and could not create it (${error.message}). ` +
        `Have an administrator run "create extension pg_trgm" in the database "${database}"; ` +
        "some systems ship it in a postgresql-contrib package.",
      { cause: error },
    );
  }
}
