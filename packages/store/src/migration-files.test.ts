import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { expect, test } from "vitest";

const { generateDrizzleJson, generateMigration } = createRequire(import.meta.url)("drizzle-kit/api");

test("the migrations lead to the schema that the code declares", async () => {
  const schema = join(import.meta.dirname, "schema");
  const modules = await Promise.all(readdirSync(schema).map((file) => import(join(schema, file))));
  const meta = join(import.meta.dirname, "../migrations/meta");
  const latest = readdirSync(meta)
    .filter((file) => file.endsWith("_snapshot.json"))
    .sort()
    .at(-1);
  const migrated = JSON.parse(readFileSync(join(meta, latest), "utf8"));
  expect(await generateMigration(migrated, generateDrizzleJson(Object.assign({}, ...modules)))).toEqual([]);
});
