import { expect, test } from "vitest";
import { moneyId } from "../support/fixtures.ts";
import { def, ref, SymbolRole, symbolsOf } from "../support/indexes.ts";
import { get, getAll, repoPath, tryGet, tryPost, upload, withQuery } from "../support/requests.ts";
import { serveProjects } from "./projects.ts";

const server = await serveProjects();
const list = (route, query) => getAll(server, repoPath("money", route), query);
const plus = moneyId("src/money.ts", "Money#plus().");

test.each([
  ["symbols", "kind", "class", "kind"],
  ["symbols", "file", "src/format.ts", "file_path"],
  ["refs", "from_file", "src/format.ts", "from_file"],
  ["refs", "to_symbol_id", moneyId("src/money.ts", "Money#"), "to_symbol_id"],
  ["callgraph", "caller_id", plus, "caller_id"],
  ["callgraph", "callee_id", moneyId("src/currency.ts", "minorDigits()."), "callee_id"],
  ["callgraph", "caller_file", "src/money.ts", "caller_file"],
])("%s filtered by %s is that part of the whole list", async (route, filter, value, field) => {
  const expected = (await list(route)).filter((item) => item[field] === value);
  expect(expected.length).toBeGreaterThan(1);
  expect(await list(route, { [filter]: value, language: "TypeScript", limit: 1 })).toEqual(expected);
  expect(await list(route, { [filter]: value, language: "go" })).toEqual([]);
  expect(await list(route, { [filter]: "unheard of" })).toEqual([]);
  if (route === "symbols")
    expect((await tryGet(server, repoPath("money", route), { [filter]: value })).meta.total).toBe(expected.length);
});

test("a symbol is fetched by its id, with raw slashes, encoded or encoded twice", async () => {
  const once = encodeURIComponent(plus);
  for (const spelled of [once.replaceAll("%2F", "/"), once, encodeURIComponent(once)]) {
    const { symbol } = await get(server, repoPath("money", `symbols/${spelled}`));
    expect(symbol).toMatchObject({ id: plus, name: "plus", kind: "method", container: "Money", line: 28, column: 3 });
  }
  expect((await tryGet(server, repoPath("money", "symbols/a%20b"))).error.code).toBe("symbol_not_found");
});

test("a batch says which ids it did not find", async () => {
  const { data } = await tryPost(server, repoPath("money", "symbols:batchGet"), { ids: ["gone", plus, "local 1"] });
  expect(data).toMatchObject({ symbols: [{ id: plus }], not_found: ["gone", "local 1"] });
});

test("a reference's kind follows its roles", async () => {
  const value = symbolsOf("roles")("a.ts", "value.");
  const roles = [SymbolRole.Import, SymbolRole.ForwardDefinition, SymbolRole.WriteAccess, SymbolRole.ReadAccess, 0];
  await upload(server, "roles", { "a.ts": roles.map((role, at) => ref(value, at + 1, { roles: role })) });
  const refs = await getAll(server, repoPath("roles", "refs"));
  expect(refs.map(({ kind }) => kind)).toEqual(["import", "declaration", "write", "read", "reference"]);
});

test("a page ends before 8 MB, however its text is escaped", async () => {
  const docs = `a${"\u0001é".repeat(60_000)}z`;
  const symbols = Array.from({ length: 20 }, (_, at) => def(symbolsOf("wordy")("a.ts", `f${at}().`), at + 1, { docs }));
  await upload(server, "wordy", { "a.ts": symbols });
  const { byteLength } = await (await server.fetch(repoPath("wordy", "symbols"))).arrayBuffer();
  expect(byteLength).toBeGreaterThan(7_000_000);
  expect(byteLength).toBeLessThan(8_001_000);
  expect(await getAll(server, repoPath("wordy", "symbols"))).toHaveLength(20);
});

test("repositories are paged only when a limit is given", async () => {
  const { data, meta } = await tryGet(server, "/index/repos");
  expect([data.repos.length, meta.has_more]).toEqual([meta.total, false]);
  expect(await getAll(server, "/index/repos", { limit: 1 })).toEqual(data.repos);
  expect((await getAll(server, "/v1/repos", { repo: ["m*", "s*"], limit: 1 })).map(({ id }) => id)).toEqual([
    "money",
    "shop",
  ]);
});

test("a reply is compressed when the client accepts it", async () => {
  const response = await server.fetch(withQuery(repoPath("money", "refs")), { headers: { "accept-encoding": "gzip" } });
  expect(response.headers.get("content-encoding")).toBe("gzip");
  expect((await response.json()).data.refs).toEqual(await list("refs"));
});

test("a symbol that only its user's document describes is described when asked for", async () => {
  const symbol = symbolsOf("astray")("b.ts", "f().");
  await upload(server, "astray", {
    "a.ts": { occurrences: [ref(symbol, 1)], symbols: [{ symbol, signature: "fn f()", docs: "Does it." }] },
    "b.ts": [def(symbol, 7, { bare: true })],
  });
  const expected = { file_path: "b.ts", line: 7, signature: "fn f()", documentation: "Does it." };
  expect((await get(server, repoPath("astray", `symbols/${encodeURIComponent(symbol)}`))).symbol).toMatchObject(
    expected,
  );
  expect((await get(server, "/v1/hover", { repo: "astray", symbol })).hovers).toMatchObject([{ symbol: expected }]);
});

test("text from another version of a file is reported, and loses no call", async () => {
  const [caller, callee] = ["a().", "b()."].map((name) => symbolsOf("moved")("a.ts", name));
  const occurrences = [def(caller, 1, { until: 30 }), ref(callee, 20)];
  const { warnings, stats } = await upload(server, "moved", { "a.ts": { occurrences, text: "a() {\n}\n" } });
  expect([warnings, stats.call_edges]).toEqual([[{ code: "source_mismatch", count: 1, example: "a.ts" }], 1]);
});
