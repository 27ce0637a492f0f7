import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, expect, test } from "vitest";
import { commandFor } from "../support/cli.ts";
import { initRepository, writeFiles } from "../support/git.ts";
import { buildIndex, def, ref, symbolsOf } from "../support/indexes.ts";
import { get, upload } from "../support/requests.ts";
import { makeScratch, startServer } from "../support/server.ts";

const server = await startServer();
const scratch = makeScratch();
afterAll(async () => {
  await server.stop();
  scratch.remove();
});
const run = commandFor(server);
const { json } = run;

const goId = (name) => `scip-go gomod greet v1.0.0 greet/${name}().`;
const text = 'func main() {\n\t_ = "日本語😀"; Greet()\n}\n';
const files = (attached) => ({
  "cmd/café.go": { text: attached ? "func Greet() {}\n" : "", occurrences: [def(goId("Greet"), 1, { col: 6 })] },
  "cmd/main.go": {
    text: attached ? text : "",
    occurrences: [def(goId("main"), 1, { col: 6, until: 3 }), ref(goId("Greet"), 2, { col: 23 })],
  },
});
await upload(server, "bare", files(false));
await upload(server, "full", files(true));

const top = join(scratch.path, "checkout");
mkdirSync(top);
writeFiles(top, { "cmd/café.go": "func Greet() {}\n", "cmd/main.go": text });
const { git } = initRepository(top);
git("add", ".");
symlinkSync(top, join(scratch.path, "link"));

const inCheckout = (repo, cwd = top) => ({ cwd, env: { SCIPFED_REPO: repo } });

test.each(["full", "bare"])("columns count characters, going in and coming out, in the repository %s", async (repo) => {
  const { stdout } = await run(["refs", "cmd/main.go:2:14"], inCheckout(repo));
  expect(stdout).toContain(`cmd/main.go:2:14: [${repo}] call`);
  const inBytes = await json(["calls", "cmd/main.go:2:23", "--position-encoding", "utf-8"], inCheckout(repo));
  expect(inBytes.edges).toContainEqual(expect.objectContaining({ repo_id: repo, call_col: 23 }));
  expect((await run(["def", "cmd/main.go:2:23"], inCheckout(repo))).code).toBe(3);
});

test("with no text on the server or on disk, a miss says what the columns count", async () => {
  const { code, stderr } = await run(["def", "--repo", "bare", "cmd/main.go:2:14"]);
  expect([code, stderr]).toEqual([3, expect.stringContaining("count utf-8 code units")]);
});

test("impact takes paths as git and editors give them, from any folder", async () => {
  const [quoted] = git("-c", "core.quotePath=true", "diff", "--cached", "--name-only").split("\n");
  expect(quoted).toBe('"cmd/caf\\303\\251.go"');
  const absolute = join(top, "cmd/café.go");
  const linked = join(scratch.path, "link/cmd/café.go");
  const spellings = [quoted, "cmd/café.go".normalize("NFD"), "cmd\\café.go", "./café.go", absolute, linked];
  const given = [...spellings, pathToFileURL(absolute).href, "gone.go"];
  const impact = await json(["impact", "--file", ...given], inCheckout("bare", join(top, "cmd")));
  expect(impact.unknown_files).toEqual(["cmd/gone.go"]);
  expect(impact.files).toContainEqual(expect.objectContaining({ repo_id: "bare", path: "cmd/main.go", col: 14 }));
});

test.each(["full", "bare"])("MCP takes an absolute path and a character column in the repository %s", async (repo) => {
  const clientInfo = { name: "test", version: "1" };
  const symbol = `${join(top, "cmd/main.go")}:2:14`;
  const input = [
    { id: 1, method: "initialize", params: { protocolVersion: "2025-06-18", capabilities: {}, clientInfo } },
    { id: 2, method: "tools/call", params: { name: "find_references", arguments: { symbol } } },
  ].map((message) => `${JSON.stringify({ jsonrpc: "2.0", ...message })}\n`);
  const { stdout } = await run(["mcp"], { ...inCheckout(repo), input: input.join("") });
  expect(stdout).toContain(`${repo} cmd/main.go:2:14 call`);
});

test("source in other encodings is decoded without moving a column, and a guess is warned of", async () => {
  const folder = join(scratch.path, "encodings");
  const line = "/* café */ let a;\n";
  const contents = {
    "latin.ts": Buffer.from(`${line}// \x93x\x94 \xe9\xbb\n`, "latin1"),
    "little.ts": Buffer.from(`\ufeff${line}`, "utf16le"),
    "big.ts": Buffer.from(`\ufeff${line}`, "utf16le").swap16(),
    "naïve.ts": line,
  };
  const id = symbolsOf("encodings");
  const index = buildIndex(Object.keys(contents).map((path) => [path, [def(id(path, "a."), 1, { col: 16 })]]));
  const onDisk = Object.entries(contents).map(([path, bytes]) => [path.normalize("NFD"), bytes]);
  writeFiles(folder, { ...Object.fromEntries(onDisk), "index.scip": index });
  const { warnings } = await json(["upload", "--with-source", "--repo", "encodings"], { cwd: folder });
  expect(warnings).toEqual([{ code: "source_not_utf8", count: 1, example: "latin.ts" }]);
  const texts = Object.keys(contents).map(
    async (path) => (await get(server, "/v1/source", { repo: "encodings", path })).text,
  );
  expect(await Promise.all(texts)).toEqual([`${line}// “x” \ufffd\n`, line, line, line]);
});

test("unreferenced counts characters too", async () => {
  const occurrences = [def(goId("Unused"), 1, { col: 19 })];
  await upload(server, "idle", { "idle.go": { text: "/* 挨拶 */ func Unused() {}\n", occurrences } });
  expect((await run(["unreferenced", "--repo", "idle"])).stdout).toContain("idle.go:1:15: [idle]");
});
