import { pipeline } from "node:stream/promises";
import postgres from "postgres";
import { insertAuditEvents } from "../audit/audit-events.ts";
import { type Database, inTransaction, type Transaction } from "../database.ts";
import { describeDatabase, lockMigrations, migrateWithin, pendingMigrations } from "../migrate.ts";
import { readMigrations } from "../migration-files.ts";
import { type BackupReader, type Manifest, readBackup } from "./backup-file.ts";
import { listOwnTables, localTables } from "./own-tables.ts";

/** A server writes to these as soon as it starts, so rows in them are nobody's data. */
const bookkeepingTables = [...localTables, "eras", "secrets"];

const deadlock = "40P01";
const attempts = 10;

/** Reads a backup to its end, and throws unless it is whole and this release can restore it. */
export function checkBackup(path: string): Promise<Manifest> {
  return readBackup(path, async ({ manifest, nextTable }) => {
    for (const _table of manifest.tables) for await (const _rows of nextTable());
    return manifest;
  }).then((manifest) => {
    const known = readMigrations();
    if (manifest.migrations.every((hash, at) => hash === known[at]?.hash)) return manifest;
    throw new Error(
      `The backup ${path} was made by scipfed ${manifest.version}, whose schema this one does not know. Upgrade scipfed`,
    );
  });
}

/**
 * Replaces all of scipfed's tables with those of a backup that `checkBackup` has passed, and migrates them. It is one
 * transaction, so a failure changes nothing. Running servers wait for it, and then find a new history.
 */
export async function restoreBackup(db: Database, path: string, { replace }: { replace: boolean }): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await inTransaction(db, (tx) => readBackup(path, (reader) => restore(tx, reader, replace)));
    } catch (error) {
      // Running servers take their locks in another order than that in which the tables are dropped.
      if (!(error instanceof postgres.PostgresError && error.code === deadlock) || attempt === attempts) throw error;
    }
  }
}

async function restore(tx: Transaction, { manifest, nextTable }: BackupReader, replace: boolean): Promise<void> {
  await lockMigrations(tx);
  await dropOwnTables(tx, replace);
  await migrateWithin(tx, readMigrations().slice(0, manifest.migrations.length));

  const own = (await listOwnTables(tx, manifest.migrations.length)).map(({ name }) => name);
  const rebuild = await setIndexesAside(tx, own);
  for (const { name, columns } of manifest.tables) {
    if (!own.includes(name)) throw new Error(`The backup has a table "${name}", which its schema does not`);
    // A migration may have put rows there.
    await tx`truncate ${tx(name)}`;
    await pipeline(nextTable(), await tx`copy ${tx(name)} (${tx(columns)}) from stdin (format binary)`.writable());
  }
  for (const statement of rebuild) await tx.unsafe(statement);
  for (const { table, column, last } of manifest.counters.filter((counter) => own.includes(counter.table))) {
    await tx`select setval(pg_get_serial_sequence(quote_ident(${table}), ${column}), ${last})`;
  }
  for (const name of own) await tx`analyze ${tx(name)}`;

  await migrateWithin(tx, readMigrations());
  const detail = { created_at: manifest.createdAt, version: manifest.version };
  await insertAuditEvents(tx, [
    { at: new Date(), action: "backup.restored", caller: "operator", address: null, repo: null, detail, count: 1 },
  ]);
}

async function dropOwnTables(tx: Transaction, replace: boolean): Promise<void> {
  const facts = await describeDatabase(tx);
  // This refuses a database that a newer release has migrated, or that no release could use.
  pendingMigrations(facts);
  if (facts.applied.length === 0) return;
  const names = (await listOwnTables(tx, facts.applied.length)).map(({ name }) => name);

  async function refuseToLoseData(): Promise<void> {
    for (const name of replace ? [] : names.filter((each) => !bookkeepingTables.includes(each))) {
      if ((await tx`select from ${tx(name)} limit 1`).length === 0) continue;
      throw new Error(
        `The database already holds data (in ${name}), and was not changed. ` +
          "Add --replace to discard all of it, or restore into an empty database or data folder",
      );
    }
  }

  // The first look spares a running server the wait for a restore that is refused. The second is the one that holds.
  await refuseToLoseData();
  for (const name of names) await tx`lock table ${tx(name)}`;
  await refuseToLoseData();
  const quoted = [...names, "scipfed_migrations"].map((name) => `"${name}"`);
  await tx.unsafe(`drop table ${quoted.join(", ")}`);
}

/**
 * Drops the foreign keys and the indexes that no constraint needs, and returns the statements that make them again.
 * Tables can then be filled in any order, and an index is built at once rather than row by row.
 */
async function setIndexesAside(tx: Transaction, tables: readonly string[]): Promise<string[]> {
  const own = tx`select quote_ident(name)::regclass from unnest(${tables}::text[]) as name`;
  const found = await tx<{ drop: string; create: string }[]>`
    select format('alter table %s drop constraint %I', conrelid::regclass, conname) as drop,
      format('alter table %s add constraint %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)) as create
    from pg_constraint where contype = 'f' and conrelid in (${own})
    union all
    select format('drop index %s', indexrelid::regclass), pg_get_indexdef(indexrelid) from pg_index
    where indrelid in (${own}) and not exists (select from pg_constraint where conindid = indexrelid)`;
  for (const { drop } of found) await tx.unsafe(drop);
  return found.map(({ create }) => create);
}
