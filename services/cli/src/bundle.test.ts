import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const dist = fileURLToPath(new URL("../dist", import.meta.url));
const chunks = readdirSync(dist).filter((name) => name.endsWith(".js"));
const read = (name) => readFileSync(join(dist, name), "utf8");
const sourcesOf = new Map(
  chunks.map((name) => [name, JSON.parse(read(`${name}.map`)).sources.map((path) => join(dist, path))]),
);

/** The source files that Node loads together with those that match, by the built command's source maps. */
function loadedWith(pattern) {
  const loaded = new Set(chunks.filter((name) => sourcesOf.get(name).some((path) => pattern.test(path))));
  expect(loaded.size).toBeGreaterThan(0);
  for (const name of loaded) {
    for (const [, imported] of read(name).matchAll(/(?:from|import) ?"\.\/([^"]+)"/g)) loaded.add(imported);
  }
  return [...loaded].flatMap((name) => sourcesOf.get(name));
}

const heavy =
  /node_modules\/(@?hono|drizzle-orm|postgres|zod|undici)\/|\/(index-server|ingest|store|http|access)\/src\//;

test("a query loads neither a server, nor its libraries, nor any schema", () => {
  const query = loadedWith(/\/cli\/src\/(main\.ts|query\/(?!impact-of-edits))|\/packages\/checkout\/src\//);
  expect(query.filter((path) => heavy.test(path))).toEqual([]);
});

test("the same search finds them in the server", () => {
  expect(loadedWith(/\/cli\/src\/server\/run-server\.ts/).some((path) => heavy.test(path))).toBe(true);
});
