import { afterAll, expect, test } from "vitest";
import { buildIndex, def, ref, symbolsOf } from "../support/indexes.ts";
import { get, getAll, repoPath, setPrivacy, tryGet, tryPost, upload, withQuery } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
const remote = `[[remotes]]\nname = "far"\nurl = "${server.url}"\ntoken = "${server.token}"\nrepos = ["*"]\n`;
const hub = await startServer({ toml: remote });
afterAll(() => Promise.all([server.stop(), hub.stop()]));

const goId = (module, descriptors, version = "v1.0.0") => `scip-go gomod ${module} ${version} ${module}/${descriptors}`;

/** One line that defines or uses a name after `before`, with the column in bytes that scip-go gives it. */
const bytesBefore = (before) => ({ col: Buffer.byteLength(before) + 1 });
const library = (name, before, version) => ({
  "greet.go": {
    text: `${before}Greet() {}\n`,
    occurrences: [def(goId(name, "Greet().", version), 1, { ...bytesBefore(before), until: 1 })],
  },
});
const user = (name, used, withText = true) => ({
  "main.go": {
    text: withText ? 'func main() {\n\t_ = "日本語😀"; Greet()\n}\n' : "",
    occurrences: [def(goId(name, "main()."), 1, { col: 6, until: 3 }), ref(used, 2, bytesBefore('\t_ = "日本語😀"; '))],
  },
});

const greet = goId("lib", "Greet().");
await upload(server, "lib", library("lib", "/* 挨拶 */ func "));
await upload(server, "app", user("app", greet));
await upload(server, "bare", user("bare", greet, false));
await upload(server, "secret", user("secret", greet));
await setPrivacy(server, "secret", { expose_source: false });

const utf16 = { position_encoding: "utf-16" };
const use = { repo: "app", path: "main.go", line: 2 };
const placesOf = (references) => references.map((r) => `${r.repo_id} ${r.col}-${r.end_col} ${r.position_encoding}`);

test.each([
  [undefined, 23, 19],
  ["utf-8", 23, 19],
  ["utf-16", 15, 15],
  ["utf-32", 14, 15],
])("with position_encoding %s, column %i leads to column %i", async (position_encoding, col, column) => {
  const { definitions } = await get(server, "/v1/definition", { ...use, col, position_encoding });
  expect(definitions).toMatchObject([
    { repo_id: "lib", symbol: { column, position_encoding: position_encoding ?? "utf-8" } },
  ]);
  for (const miss of [col - 1, col + 6, col + 100]) {
    expect((await tryGet(server, "/v1/definition", { ...use, col: miss, position_encoding })).status).toBe(404);
  }
});

test("references are converted in every repository that exposes its source, and the rest name their own unit", async () => {
  const target = { repo: "lib", symbol: greet, limit: 1 };
  const converted = ["app 15-20 utf-16", "bare 23-28 utf-8", "secret 23-28 utf-8"];
  expect(placesOf(await getAll(server, "/v1/references", { ...target, ...utf16 }))).toEqual(converted);
  expect(placesOf(await getAll(hub, "/v1/references", { ...target, ...utf16 }))).toEqual(converted);
  expect(placesOf(await getAll(server, "/v1/references", target))[0]).toBe("app 23-28 utf-8");
});

test("a remote converts a position in its own repository, and its search results", async () => {
  const found = [{ server: "far", symbol: { column: 15, ...utf16 } }];
  expect((await get(hub, "/v1/definition", { ...use, col: 15, ...utf16 })).definitions).toMatchObject(found);
  expect((await get(hub, "/v1/search", { q: "Greet", repo: "lib", ...utf16 })).results).toMatchObject(found);
});

test("hidden source answers exactly as missing source does, and says why a column may have missed", async () => {
  for (let col = 1; col < 32; col++) {
    const [bare, secret] = await Promise.all(
      ["bare", "secret"].map((repo) => tryGet(server, "/v1/hover", { ...use, repo, col, ...utf16 })),
    );
    expect([secret.data, secret.error]).toEqual([bare.data, bare.error]);
    expect(bare.status).toBe(col >= 23 && col <= 28 ? 200 : 404);
  }
  const { error } = await tryGet(server, "/v1/hover", { ...use, repo: "bare", col: 15, ...utf16 });
  expect(error.message).toContain("columns count utf-8 code units, and there is no source text");
});

test("every route that gives positions converts them", async () => {
  const symbol = { column: 15, ...utf16 };
  const target = { repo: "lib", symbol: greet };
  const first = (item) => expect.arrayContaining([expect.objectContaining(item)]);
  const expected = [
    ["/v1/search", { q: "Greet", repo: "lib" }, { results: [{ symbol }] }],
    ["/v1/names", { name: "Greet", repo: "lib" }, { candidates: [{ symbol }] }],
    ["/v1/hover", target, { hovers: [{ symbol }] }],
    ["/v1/calls", target, { edges: first({ repo_id: "app", call_col: 15, ...utf16 }) }],
    ["/v1/impact", target, { files: first({ repo_id: "app", col: 15, ...utf16 }) }],
    ["/v1/outline", { repo: "lib", path: "greet.go" }, { file: utf16, symbols: [symbol] }],
    ["/v1/source", use, { file: utf16, occurrences: [{ col: 6 }, { col: 15, start: 14, end: 19 }] }],
    [repoPath("lib", "symbols"), {}, { symbols: [symbol] }],
    [repoPath("lib", `symbols/${encodeURIComponent(greet)}`), {}, { symbol }],
    [repoPath("lib", "search/symbols"), { q: "Greet" }, { symbols: [symbol] }],
    [repoPath("app", "refs"), {}, { refs: [{ col: 15, end_col: 20, ...utf16 }] }],
    [repoPath("app", "callgraph"), {}, { edges: [{ call_col: 15, end_col: 20, ...utf16 }] }],
  ] as const;
  for (const [path, query, data] of expected) {
    expect(await get(server, path, { ...query, ...utf16 }), path).toMatchObject(data);
  }
  const resolved = await tryPost(server, withQuery("/v1/resolve", utf16), { repo: "app", ids: [greet] });
  expect(resolved.data.results).toMatchObject([{ definitions: [{ symbol }] }]);
  const batch = await tryPost(server, withQuery(repoPath("lib", "symbols:batchGet"), utf16), { ids: [greet] });
  expect(batch.data.symbols).toMatchObject([symbol]);
});

test("a file names its index's unit, on a new branch too", async () => {
  const id = symbolsOf("units");
  const files = {
    "a.ts": [def(id("a.ts", "a."), 1)],
    "b.ts": { positionEncoding: 3, occurrences: [def(id("b.ts", "b."), 1)] },
    "c.go": [def(goId("units", "C."), 1)],
  };
  for (const branch of ["main", "next"]) {
    await upload(server, "units", files, { query: { branch } });
    const listed = await getAll(server, repoPath("units", "files"), { branch });
    expect(listed.map((file) => file.position_encoding)).toEqual(["utf-16", "utf-32", "utf-8"]);
  }
});

test("a position in a retained version is converted by that version's text", async () => {
  await upload(server, "moved", library("moved", "/* 挨拶 */ func "), { commit: "old" });
  await upload(server, "moved", library("moved", "/* hello, world */ func ", "v2.0.0"), { commit: "new" });
  await upload(server, "pinned", user("pinned", goId("moved", "Greet().")));
  const target = { repo: "pinned", symbol: goId("pinned", "main()."), direction: "callees", ...utf16 };
  expect((await get(server, "/v1/calls", target)).nodes[1]).toMatchObject({ repo_id: "moved", symbol: { column: 15 } });
});

test("text that does not fit its index converts nothing", async () => {
  const occurrences = [def(goId("stale", "Run()."), 1, { col: 30 })];
  await upload(server, "stale", { "a.go": { text: "// 古い\n", occurrences } });
  const { symbols } = await get(server, "/v1/outline", { repo: "stale", path: "a.go", ...utf16 });
  expect(symbols).toMatchObject([{ column: 30, position_encoding: "utf-8" }]);
});

test("a very large file is converted by the process that reads it", async () => {
  const before = `/* ${"語".repeat(1_500_000)} */ func `;
  await upload(server, "huge", library("huge", before));
  const col = before.length + 1;
  const { definitions } = await get(server, "/v1/definition", {
    repo: "huge",
    path: "greet.go",
    line: 1,
    col,
    ...utf16,
  });
  expect(definitions).toMatchObject([{ symbol: { column: col, ...utf16 } }]);
});

test("an unknown encoding is refused by name", async () => {
  const { status, error } = await tryGet(server, "/v1/definition", { ...use, col: 1, position_encoding: "latin1" });
  expect([status, error.message]).toEqual([400, expect.stringContaining("position_encoding")]);
});

test("lines end where the indexer ends them, and the export keeps the text as it came", async () => {
  const run = symbolsOf("lines")("a.ts", "run().");
  const text = "/* a\u2028b\rc */\nfunction run() {}\nrun();\n";
  await upload(server, "lines", { "a.ts": { text, occurrences: [def(run, 4, { col: 10 }), ref(run, 5)] } });
  const { references } = await get(server, "/v1/references", { repo: "lines", symbol: run });
  expect(references).toMatchObject([{ line: 5, kind: "call", source_line: "run();" }]);
  const source = await get(server, "/v1/source", { repo: "lines", path: "a.ts" });
  expect([source.line_count, source.text.split("\n")[3]]).toEqual([5, "function run() {}"]);
  expect(await (await server.fetch("/v1/export?repo=lines")).text()).toContain(text);
});

test("a byte-order mark that the indexer counted is not in the line, nor in a converted column", async () => {
  const occurrences = [def("scip-python python marked 1.0 a/handler().", 1, { col: 6 })];
  const index = buildIndex({ "a.py": { text: "\ufeffdef handler(): ...\n", occurrences } }, { tool: "scip-python" });
  await upload(server, "marked", index);
  const file = { repo: "marked", path: "a.py" };
  const {
    text,
    occurrences: [name],
  } = await get(server, "/v1/source", file);
  expect([text.slice(name.start, name.end), name.col]).toEqual(["handler", 6]);
  expect((await get(server, "/v1/outline", { ...file, ...utf16 })).symbols).toMatchObject([{ column: 5 }]);
});

test("paths work as git and editors give them", async () => {
  const id = symbolsOf("paths");
  const stored = ["src/café.ts", "src/naïve.ts".normalize("NFD"), 'src/a"b.ts', '"quoted"', "logs/303/251.ts"];
  await upload(
    server,
    "paths",
    stored.map((path) => [path, [def(id(path, "a."), 1)]]),
  );
  const spellings = [
    ['"src/caf\\303\\251.ts"', 0],
    ["src/caf\\303\\251.ts", 0],
    ['"src/cafe\\314\\201.ts"', 0],
    ["src/café.ts".normalize("NFD"), 0],
    [".\\src\\café.ts", 0],
    ["./src/naïve.ts", 1],
    ['"src/a\\"b.ts"', 2],
    ['"quoted"', 3],
    ["logs\\303\\251.ts", 4],
  ] as const;
  for (const [path, at] of spellings) {
    expect((await get(server, "/v1/outline", { repo: "paths", path })).file.path, path).toBe(stored[at]);
  }
  const absent = ['"src/caf\\000.ts"', '"src/caf\\351.ts"'];
  const file = [...spellings.map(([path]) => path), ...absent];
  expect((await get(server, "/v1/impact", { repo: "paths", file })).unknown_files).toEqual(absent);
});
