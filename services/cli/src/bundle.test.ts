import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Command } from "commander";
import { expect, test } from "vitest";
import { addQueryCommands } from "./commands/query.ts";

const dist = fileURLToPath(new URL("../dist", import.meta.url));
const read = (name) => readFileSync(join(dist, name), "utf8");

/** The source files that Node loads at once with an entry of the built command, by the source maps. */
function loadedWith(entry) {
  const loaded = new Set([entry]);
  for (const name of loaded) {
    for (const [, imported] of read(name).matchAll(/(?:from|import) "\.\/([^"]+)"/g)) loaded.add(imported);
  }
  return [...loaded].flatMap((name) => JSON.parse(read(`${name}.map`)).sources.map((path) => join(dist, path)));
}

const heavy =
  /node_modules\/(@?hono|drizzle-orm|postgres|zod|undici)\/|\/(index-server|ingest|store|http|access)\/src\//;

test.each(["query.cjs", "main.js", "lsp.js"])(
  "%s loads neither a server, nor its libraries, nor any schema",
  (entry) => {
    expect(loadedWith(entry).filter((path) => heavy.test(path))).toEqual([]);
  },
);

test("the same search finds them in an entry of the server", () => {
  expect(loadedWith("heavy-reads.js").some((path) => heavy.test(path))).toBe(true);
});

test("the launcher sends just the query commands to their bundle", () => {
  const program = new Command();
  addQueryCommands(program);
  expect(read("../bin/scipfed.js")).toContain(`"${program.commands.map((command) => command.name()).join(" ")}"`);
});
