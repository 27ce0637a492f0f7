import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { commandFor, makeScratch } from "../support/cli.ts";
import { initRepository, writeFiles } from "../support/git.ts";
import { def, symbolsOf } from "../support/indexes.ts";
import { get, getAll, setPrivacy, tryGet, upload, withQuery } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

/* A library and its user, indexed by the real scip-typescript. The user has the library as a bundler would ship it. */

const server = await startServer();
const scratch = makeScratch();
afterAll(() => server.stop().then(scratch.remove));

const exports = { ".": { types: "./dist/kit.d.ts" }, "./extra": { types: "./dist/extra.d.ts" } };
const library = {
  "package.json": `\ufeff${JSON.stringify({ name: "kit", version: "2.0.0", exports })}`,
  "tsconfig.json": '{ "compilerOptions": { "paths": { "~/*": ["./src/*"] } } } // An alias',
  "src/index.ts": [
    'export { create as text, type Options as TextOptions } from "./text";',
    'export { create as number, type Options as NumberOptions } from "~/number";',
    'export { default as connect } from "./connect";',
    'export * as tools from "./tools";',
  ].join("\n"),
  "src/text.ts": "export function create() {}\nexport interface Options {\n  limit: number;\n}",
  "src/number.ts": "export function create() {}\nexport interface Options {\n  limit: number;\n}",
  "src/connect.ts": "function connect() {}\nexport function unused() {}\nexport default connect as () => void;",
  "src/tools.ts": "function trimText() {}\nexport { trimText as trim };",
  "src/extra.ts": "export function create() {}",
  "copy/extra.ts": "export function create() {}",
  "src/own.ts": 'import * as kit from "./index";\nkit.tools.trim();',
};

const user = {
  "package.json": '{ "name": "app", "version": "1.0.0" }',
  ".gitignore": "node_modules",
  "tsconfig.json": '{ "compilerOptions": { "module": "esnext", "moduleResolution": "bundler" } }',
  "main.ts": `\ufeff${[
    'import { text, number, connect, gone, type NumberOptions } from "kit";',
    'import * as kit from "kit";',
    'import { create } from "kit/extra";',
    'import { parse } from "mapped";',
    "text(); number(); connect(); create(); parse(); gone();",
    '"😀"; kit.text(); kit',
    "  ?.number();",
    "const limit = (options: NumberOptions) => options.limit;",
    "type Alias = kit.TextOptions;",
    "function shadow(kit: { text(): void }) { kit.text(); }",
  ].join("\r\n")}`,
  "View.vue": "<script>unused()</script>",
  "node_modules/kit/package.json": JSON.stringify({ name: "kit", version: "1.0.0", exports }),
  "node_modules/kit/dist/package.json": '{ "type": "module" }',
  "node_modules/kit/dist/kit.d.ts": [
    "declare function create$1(): void;",
    "declare namespace create$1 { var prototype: object }",
    "declare function create(): void;",
    "declare const _default: () => void;",
    "declare const _default$1: () => void;",
    "interface Options$1 { limit: number }",
    "interface Options { limit: number }",
    "export { create$1 as text, create as number, _default as connect, _default$1 as gone };",
    "export type { Options$1 as TextOptions, Options as NumberOptions };",
  ].join("\n"),
  "node_modules/kit/dist/extra.d.ts": "export declare function create(): void;",
  "node_modules/kit/dist/extra.d.ts.map": "not a map",
  "node_modules/mapped/package.json": '{ "name": "mapped", "version": "1.0.0", "types": "dist/all.d.ts" }',
  "node_modules/mapped/dist/all.d.ts": "declare function parse$1(): void;\nexport { parse$1 as parse };",
  "node_modules/mapped/dist/all.d.ts.map":
    '{ "version": 3, "sources": ["../src/yaml.ts"], "names": [], "mappings": "AAAA" }',
};

async function index(name, files) {
  const { path, commit } = initRepository(join(scratch.path, name));
  writeFiles(path, files);
  commit({});
  const { code, stderr } = await commandFor(server)(["index", "--repo", name], { cwd: path });
  expect([code, stderr]).toEqual([0, expect.not.stringContaining("not recorded")]);
  return { path, stderr };
}
const [, app] = await Promise.all([index("kit", library), index("app", user)]);
const mapped = (file) => [def(symbolsOf("mapped")(file, "parse()."), 1)];
await upload(server, "mapped", { "src/json.ts": mapped("src/json.ts"), "src/yaml.ts": mapped("src/yaml.ts") });

/** Where the name that starts `text` on a line of the user leads. */
async function definitionsAt(line, text, repo = "app") {
  const col = readFileSync(join(app.path, "main.ts"), "utf8").slice(1).split("\r\n")[line - 1].indexOf(text) + 1;
  const { data } = await tryGet(server, "/v1/definition", { repo, path: "main.ts", line, col });
  return data.definitions.map(({ repo_id, symbol, rule }) => `${repo_id} ${symbol.file_path}:${symbol.line} ${rule}`);
}

test.each([
  [5, "text", "kit src/text.ts:1 export_name"],
  [5, "number", "kit src/number.ts:1 export_name"],
  [5, "connect", "kit src/connect.ts:1 export_name"],
  [5, "create", "kit src/extra.ts:1 export_name"],
  [5, "parse", "mapped src/yaml.ts:1 declaration_map"],
  [6, "text", "kit src/text.ts:1 export_name"],
  [7, "number", "kit src/number.ts:1 export_name"],
  [8, "limit;", "kit src/number.ts:3 export_name"],
  [9, "TextOptions", "kit src/text.ts:2 export_name"],
])("on line %i, %s leads to one definition, and is among its references", async (line, text, expected) => {
  expect(await definitionsAt(line, text)).toEqual([expected]);
  const [, repo, path, at] = /(\S+) (\S+):(\d+)/.exec(expected);
  const symbols = await getAll(server, `/index/repos/${repo}/symbols`, { file: path });
  const { id } = symbols.find((each) => each.line === Number(at) && each.kind !== "module");
  const references = await getAll(server, "/v1/references", { repo, symbol: id });
  expect(references.filter((each) => each.repo_id === "app" && each.line === line)).toMatchObject([
    { from_file: "main.ts" },
  ]);
  expect(references.some(({ ambiguous }) => ambiguous)).toBe(false);
});

test("a name that the library no longer exports leads nowhere, and a variable that hides the import is left alone", async () => {
  expect(await definitionsAt(5, "gone")).toEqual([]);
  expect(await definitionsAt(10, "text();")).toEqual([expect.stringMatching(/^app main.ts:10/)]);
  expect(app.stderr).toContain("Names recovered that the indexer left as locals: 3\n");
});

test("an entry point leads to its own source, and not to a copy of it", async () => {
  expect(await definitionsAt(3, "kit/extra")).toEqual(["kit src/extra.ts:1 export_name"]);
  expect(await definitionsAt(2, '"kit"')).toEqual(["kit src/index.ts:1 export_name"]);
  const symbol = symbolsOf("kit", "2.0.0")("copy/extra.ts");
  expect(await getAll(server, "/v1/references", { repo: "kit", symbol })).toEqual([]);
});

test("a library's own uses through its re-exports are recovered too", async () => {
  const { references } = await get(server, "/v1/references", { name: "trimText", repo: "kit" });
  expect(references).toContainEqual(expect.objectContaining({ from_file: "src/own.ts", line: 2, col: 11 }));
});

test("a file that could not be indexed puts in doubt only what it names", async () => {
  const gapsOf = async (name) => (await tryGet(server, "/v1/references", { name, repo: "kit" })).meta.gaps ?? [];
  const gap = { reason: "unindexed_files", repo_id: "app" };
  expect(await gapsOf("unused")).toContainEqual(gap);
  expect(await gapsOf("trimText")).not.toContainEqual(gap);
});

test("the facts also decide where the library has the version in use, and a copy of its declarations", async () => {
  const index = {
    "src/json.ts": mapped("src/json.ts"),
    "src/yaml.ts": mapped("src/yaml.ts"),
    "dist/all.d.ts": [def(symbolsOf("mapped")("dist/all.d.ts", "parse$1()."), 1)],
  };
  await upload(server, "mapped", index);
  expect(await definitionsAt(5, "parse")).toEqual(["mapped src/yaml.ts:1 declaration_map"]);
});

test("an export keeps the facts, and without them the same index is ambiguous", async () => {
  async function copy(repo) {
    const response = await server.fetch(withQuery("/v1/export", { repo: "app" }));
    await upload(server, repo, Buffer.from(await response.arrayBuffer()));
  }
  await copy("copy");
  expect(await definitionsAt(5, "text", "copy")).toEqual(["kit src/text.ts:1 export_name"]);
  await setPrivacy(server, "app", { expose_source: false });
  await copy("plain");
  expect((await definitionsAt(5, "text", "plain")).length).toBeGreaterThan(1);
  expect(await definitionsAt(5, "connect", "plain")).toEqual([]);
});
