import { readFileSync } from "node:fs";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { migrate } from "@scipfed/store";
import { decompress } from "zstd-napi";
import { readMigrations } from "../../packages/store/src/migration-files.ts";
import { dumpPath } from "../../scripts/releases.js";

/* A dump that every supported PostgreSQL can make and load: the rows of each table as COPY writes them. */

export async function dumpDatabase(db) {
  const names =
    await db`select tablename from pg_tables where schemaname = 'public' and tablename <> 'scipfed_migrations'`;
  const tables = {};
  for (const { tablename } of names)
    tables[tablename] = await text(await db`copy ${db(tablename)} to stdout`.readable());
  const sequences = await db`select sequencename as name, last_value from pg_sequences where last_value is not null`;
  return { migrations: readMigrations().map(({ hash }) => hash), tables, sequences };
}

/** Leaves an empty database as the release that made the dump had it. */
export async function restoreDatabase(db, { migrations, tables, sequences }) {
  const released = readMigrations().slice(0, migrations.length);
  if (released.some(({ hash }, at) => hash !== migrations[at])) throw new Error("A released migration was edited");
  await migrate(db, released);
  await db.begin(async (tx) => {
    // Tables come in no particular order, so foreign keys are not checked.
    await tx`set local session_replication_role = replica`;
    for (const [name, rows] of Object.entries(tables)) {
      await pipeline(Readable.from([rows]), await tx`copy ${tx(name)} from stdin`.writable());
    }
    for (const { name, last_value } of sequences) await tx`select setval(${name}::text::regclass, ${last_value})`;
  });
}

/** What a release left behind: its database, two of its tokens, and its answers to some questions. */
export const readDump = (version) => JSON.parse(decompress(readFileSync(dumpPath(version))).toString());
