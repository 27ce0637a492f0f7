import { execFileSync } from "node:child_process";
import { copyFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Command } from "commander";
import { expect, onTestFinished, test } from "vitest";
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

test("a query runs with its compiled code, with flags that V8 refuses it for, and without it", () => {
  const folder = mkdtempSync(join(tmpdir(), "scipfed-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  copyFileSync(join(dist, "query.cjs"), join(folder, "query.cjs"));
  const launcher = join(dist, "../bin/scipfed.js");
  const alone = `require(${JSON.stringify(join(dist, "../bin/compiled.js"))}).runCompiled(process.cwd() + "/query.cjs")`;
  for (const start of [[launcher], ["--no-opt", launcher], ["-e", alone]]) {
    const printed = execFileSync(process.execPath, [...start, "def", "--help"], { cwd: folder, encoding: "utf8" });
    expect(printed).toContain("Usage: scipfed def");
  }
});
