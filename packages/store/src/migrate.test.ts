import { expect, onTestFinished, test } from "vitest";
import { connect, disconnect } from "./connect.ts";
import { describeDatabase, migrate, pendingMigrations, tryMigrationRights } from "./migrate.ts";
import { readMigrations } from "./migration-files.ts";
import { createTestDatabase, urlOfDatabase, withConnection } from "./testing/index.ts";

const known = readMigrations();
const addition = { statements: ["create table added (id int)"], hash: "added" };

async function database(options) {
  const created = await createTestDatabase(options);
  onTestFinished(created.drop);
  return created;
}

test("processes that start at once on an empty database apply each migration once", async () => {
  const { db, spec } = await database({ empty: true });
  const pools = Array.from({ length: 5 }, () => connect(spec, { poolSize: 1 }));
  await Promise.all(pools.map((pool) => migrate(pool).finally(() => disconnect(pool))));
  expect((await describeDatabase(db)).applied).toEqual(known.map(({ hash }) => hash));
  expect(await db`select similarity('abc', 'abc')`).toEqual([{ similarity: 1 }]);
});

test("with nothing to do it writes nothing", async () => {
  const { spec } = await database();
  const readOnly = connect(spec, { parameters: { default_transaction_read_only: "on" } });
  onTestFinished(() => disconnect(readOnly));
  await expect(migrate(readOnly)).resolves.toBeUndefined();
  await expect(migrate(readOnly, [...known, addition])).rejects.toThrow("read-only");
});

test("a later migration is added, after which an older server refuses the database", async () => {
  const { db } = await database();
  await migrate(db, [...known, addition]);
  expect(await db`select * from added`).toEqual([]);
  await expect(migrate(db)).rejects.toThrow(/migrated by a newer scipfed.*Upgrade scipfed/);
  await expect(migrate(db, [...known, { ...addition, hash: "other" }])).rejects.toThrow("differs from ours");
});

test("a migration that fails leaves nothing of those before it", async () => {
  const { db } = await database();
  await expect(migrate(db, [...known, addition, { statements: ["select 1/0"], hash: "bad" }])).rejects.toThrow("zero");
  expect(await db`select to_regclass('added') as found`).toEqual([{ found: null }]);
  expect((await describeDatabase(db)).applied).toHaveLength(known.length);
});

test("a database in another encoding is refused", async () => {
  const { db, url } = await database({ empty: true });
  const name = `${(await describeDatabase(db)).name}_latin`;
  await db`create database ${db(name)} template template0 encoding 'LATIN1' locale 'C'`;
  await expect(withConnection(urlOfDatabase(url, name), migrate)).rejects.toThrow(/encoding LATIN1.*needs UTF8/);
  await db`drop database ${db(name)} with (force)`;
});

test("PostgreSQL 14 is refused and 15 accepted", () => {
  const facts = { name: "db", encoding: "UTF8", applied: [] };
  expect(() => pendingMigrations({ ...facts, major: 14, version: "14.9" })).toThrow("15 or later, and this is 14.9");
  expect(pendingMigrations({ ...facts, major: 15, version: "15.0" })).toEqual(known);
});

test("a role that may not create pg_trgm is told what to ask for, and succeeds once that is done", async () => {
  const { db, spec } = await database({ empty: true });
  const role = "pg_monitor";
  await db`grant create on schema public to ${db(role)}`;
  const limited = connect(spec, { parameters: { role } });
  onTestFinished(() => disconnect(limited));
  await expect(migrate(limited)).rejects.toThrow(/permission denied.*run "create extension pg_trgm"/);
  await expect(tryMigrationRights(limited)).rejects.toThrow(/permission denied.*run "create extension pg_trgm"/);
  await tryMigrationRights(db);
  expect(await db`select from pg_extension where extname = 'pg_trgm'`).toHaveLength(0);
  await db`create extension pg_trgm`;
  await migrate(limited);
  expect((await describeDatabase(db)).applied).toHaveLength(known.length);
});
