import type { Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { createGzip } from "node:zlib";
import type { Database, Queryable, Transaction } from "../database.ts";
import { describeDatabase, pendingMigrations } from "../migrate.ts";
import { encodeBackup, type Manifest } from "./backup-file.ts";
import { listOwnTables, localTables } from "./own-tables.ts";

/**
 * Writes the database as it is at one moment, while servers go on reading and writing. It changes nothing, and so also
 * works on a database that an older release is serving. If it rejects, what `output` got is no backup.
 */
export async function writeBackup(db: Database, output: Writable, version: string): Promise<Manifest> {
  const facts = await describeDatabase(db);
  // This refuses the schema of a newer release, whose tables are not all known here.
  pendingMigrations(facts);
  const migrations = facts.applied;
  if (migrations.length === 0) throw new Error(`The database "${facts.name}" holds nothing of scipfed's to back up`);
  const tables = (await listOwnTables(db, migrations.length)).filter(({ name }) => !localTables.includes(name));

  return db.begin("isolation level repeatable read read only", async (tx) => {
    await tx`set local statement_timeout = 0`;
    await tx`set local idle_in_transaction_session_timeout = 0`;
    // The moment is that of the first query. Locking before it keeps a migration or a restore from falling in between.
    for (const { name } of tables) await tx`lock table ${tx(name)} in access share mode`;
    if ((await describeDatabase(tx)).applied.length !== migrations.length) {
      throw new Error("The database was migrated as the backup began. Run it again");
    }
    const [{ repositories, now }] = await tx<[{ repositories: number; now: Date }]>`
      select count(name)::int as repositories, now() from repositories`;
    const counters = await readCounters(tx, tables);
    const manifest = { version, createdAt: now.toISOString(), migrations, repositories, tables, counters };
    // Documents are compressed already, and the rest shrinks well at the fastest level.
    await pipeline(
      encodeBackup(manifest, (table) => rowsOf(tx, table)),
      createGzip({ level: 1, chunkSize: 256 * 1024 }),
      output,
    );
    return manifest;
  });
}

async function* rowsOf(tx: Transaction, { name, columns }: Manifest["tables"][number]): AsyncGenerator<Buffer> {
  yield* await tx`copy ${tx(name)} (${tx(columns)}) to stdout (format binary)`.readable();
}

/** Sequences stand outside transactions, so these are at least as high as any value in the rows. */
function readCounters(db: Queryable, tables: Manifest["tables"]): Promise<Manifest["counters"]> {
  return db<Manifest["counters"]>`
    select * from (
      select name as "table", attname::text as "column",
        pg_sequence_last_value(pg_get_serial_sequence(quote_ident(name), attname)::regclass) as last
      from unnest(${tables.map(({ name }) => name)}::text[]) as name
      join pg_attribute on attrelid = quote_ident(name)::regclass and attidentity <> '' and not attisdropped) counters
    where last is not null`;
}
