import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { createTestDatabase } from "./testing/index.ts";

const { generateDrizzleJson, generateMigration } = createRequire(import.meta.url)("drizzle-kit/api");

const schema = join(import.meta.dirname, "schema");
const modules = await Promise.all(readdirSync(schema).map((file) => import(join(schema, file))));
const declared = generateDrizzleJson(Object.assign({}, ...modules));

test("drizzle-kit finds no change to the schema that lacks a migration", async () => {
  const meta = join(import.meta.dirname, "../migrations/meta");
  const latest = readdirSync(meta)
    .filter((file) => file.endsWith("_snapshot.json"))
    .sort()
    .at(-1);
  expect(await generateMigration(JSON.parse(readFileSync(join(meta, latest), "utf8")), declared)).toEqual([]);
});

/** Every column, index and constraint of the declared tables, as a line of text. */
async function describeTables(db): Promise<string[]> {
  const rows = await db`
    select concat_ws(' ', table_name, column_name, udt_name, collation_name, is_nullable, column_default,
      identity_generation) as line
    from information_schema.columns where table_schema = current_schema()
    union all select indexdef from pg_indexes where schemaname = current_schema()
    union all select conrelid::regclass || ' ' || pg_get_constraintdef(oid) from pg_constraint
    where connamespace = current_schema()::regnamespace`;
  return rows
    .map(({ line }) => line)
    .filter((line) => !line.includes("scipfed_migrations"))
    .sort();
}

// Migrations are edited by hand after drizzle-kit has written them, which the test above cannot see.
test("running the migrations makes the tables that the schema declares", async () => {
  const [migrated, fresh] = [await createTestDatabase(), await createTestDatabase({ empty: true })];
  onTestFinished(() => Promise.all([migrated.drop(), fresh.drop()]));
  await fresh.db`create extension pg_trgm`;
  for (const statement of await generateMigration(generateDrizzleJson({}), declared)) await fresh.db.unsafe(statement);
  expect(await describeTables(migrated.db)).toEqual(await describeTables(fresh.db));
});
