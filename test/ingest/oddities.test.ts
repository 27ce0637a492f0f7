import { gzipSync } from "node:zlib";
import { deserializeSCIP } from "@c4312/scip";
import { expect, test } from "vitest";
import { compress } from "zstd-napi";
import { exportOf } from "../support/answers.ts";
import { buildIndex, def, ref, symbolsOf } from "../support/indexes.ts";
import { get, repoPath, tryGet, upload } from "../support/requests.ts";
import { file, project, serverForFile } from "./project.ts";

const { server, list, paths, names, newRepo } = await serverForFile({
  toml: `
    [[repos]]
    id = "stripped"
    privacy.path_prefix_strip = "/build/"
    [[repos]]
    id = "no-signatures"
    privacy.expose_signatures = false`,
});
const id = symbolsOf("app");
const [f, g] = [id("a.ts", "f()."), id("a.ts", "g().")];

async function load(index, repo = newRepo()) {
  const { warnings, stats } = await upload(server, repo, index);
  return { repo, stats, warnings: Object.fromEntries(warnings.map(({ code, count }) => [code, count])) };
}

const places = async (repo) => (await list(repo, "refs")).map((found) => [found.line, found.col, found.to_symbol_id]);
const exported = async (repo) => deserializeSCIP(await exportOf(server, repo));

test("name, kind, container and language are worked out where the index gives none", async () => {
  const { repo } = await load({
    "a.cs": { language: "C#", occurrences: [def("dotnet nuget . . Main/Cart#Add().", 1)] },
    "b.inc": { language: "19", occurrences: [def("php composer p 1 App/Pay#", 1, { signature: "interface Pay" })] },
    "c.py": [def("python python p 1 c/limit.", 1)],
  });
  expect(await list(repo, "symbols")).toMatchObject([
    { name: "Add", kind: "method", container: "Cart", language: "csharp" },
    { name: "Pay", kind: "interface", container: "App", language: "php" },
    { name: "limit", kind: "variable", container: "c", language: "python" },
  ]);
});

test("a code fence in the first documentation string is the signature, for privacy too", async () => {
  const index = { "a.ts": [def(f, 1, { signature: "function f(secret: Key)", docs: "Does it." })] };
  const [shown] = await list((await load(index)).repo, "symbols");
  const [hidden] = await list((await load(index, "no-signatures")).repo, "symbols");
  expect(shown).toMatchObject({ signature: "function f(secret: Key)", documentation: "Does it." });
  expect(hidden.documentation).toBe("Does it.");
  expect(JSON.stringify(hidden)).not.toContain("secret");
});

test("documents with one path are merged, whatever lies between them", async () => {
  const { repo, warnings } = await load([
    ["a.ts", [def(g, 5), ref(f, 6)]],
    ["b.ts", file("b")],
    ["./a.ts", [def(f, 1), ref(f, 6)]],
  ]);
  expect(warnings).toEqual({ merged_document: 1, normalised_path: 1, repeated_occurrence: 1 });
  expect(await names(repo)).toEqual(["f", "g", "b"]);
  expect(await places(repo)).toEqual([[6, 1, f]]);
});

test("repeats are dropped, several symbols on one range stay, and all is sorted", async () => {
  const { repo, warnings } = await load({ "a.ts": [ref(f, 9), ref(g, 2), ref(f, 9), ref(f, 2), ref(f, 9)] });
  expect(warnings).toEqual({ repeated_occurrence: 2 });
  expect((await places(repo)).join()).toBe([2, 1, f, 2, 1, g, 9, 1, f].join());
});

test("bytes that were sent before give the same warnings and files, in any repository and under any root", async () => {
  const index = { "seen.ts": [def(f, 1), ref(g, 7), ref(g, 7)] };
  const [first, other] = [newRepo(), newRepo()];
  const replies = [
    await upload(server, first, index),
    await upload(server, first, index, { query: { root: "lib" } }),
    await upload(server, other, index),
  ];
  expect(replies.map(({ documents_written, stats, warnings }) => [documents_written, stats.refs, warnings])).toEqual([
    [1, 1, [{ code: "repeated_occurrence", count: 1, example: "seen.ts" }]],
    [0, 1, [{ code: "repeated_occurrence", count: 1, example: "lib/seen.ts" }]],
    [1, 1, [{ code: "repeated_occurrence", count: 1, example: "seen.ts" }]],
  ]);
  expect(await names(other)).toEqual(["f"]);
});

test("a symbol defined several times is listed once, and keeps every definition", async () => {
  const { repo, stats } = await load({ "b.ts": [def(f, 1)], "a.ts": [def(f, 7), def(f, 3)] });
  expect(stats.symbols).toBe(1);
  expect(await list(repo, "symbols")).toMatchObject([{ id: f, file_path: "a.ts", line: 3 }]);
  const kept = (await exported(repo)).documents.map(({ occurrences }) => occurrences.map(({ range }) => range[0] + 1));
  expect(kept).toEqual([[3, 7], [1]]);
});

test("only a definition occurrence makes a symbol", async () => {
  const foreign = symbolsOf("other")("o.ts", "o().");
  const symbols = [g, foreign].map((symbol) => ({ symbol, docs: "Described." }));
  const { repo } = await load({ "a.ts": { occurrences: [def(f, 1, { bare: true }), ref(foreign, 2)], symbols } });
  expect(await names(repo)).toEqual(["f"]);
  expect((await tryGet(server, repoPath(repo, `symbols/${encodeURIComponent(g)}`))).error.code).toBe(
    "symbol_not_found",
  );
});

test("a symbol that fails the grammar is kept as it is, and anything after `local ` is local", async () => {
  const odd = ["dotnet nuget . . Main/``#", "one-word"];
  const occurrences = [...odd, "local 13(t)", "local a b c d."].flatMap((symbol) => [def(symbol, 1), ref(symbol, 2)]);
  const { repo } = await load({ "a.cs": occurrences });
  expect((await list(repo, "symbols")).map((symbol) => symbol.id)).toEqual(odd);
  expect(await list(repo, "refs", { to_symbol_id: odd[0] })).toMatchObject([{ line: 2 }]);
  expect(await places(repo)).toEqual(odd.map((symbol) => [2, 1, symbol]));
});

test.each([". . .", "gomod p 3f786850e387", "cargo std https://example.invalid/rust/library/std"])(
  "the package `%s` works within its repository",
  async (spelled) => {
    const symbol = `tool ${spelled} run().`;
    const { repo } = await load({ "a.go": [def(symbol, 1)], "b.go": [ref(symbol, 4)] });
    expect((await get(server, repoPath(repo, `symbols/${encodeURIComponent(symbol)}`))).symbol.file_path).toBe("a.go");
    expect(await list(repo, "refs", { to_symbol_id: symbol })).toMatchObject([{ from_file: "b.go", line: 4 }]);
  },
);

test("a module's empty range at the start of its file is kept, but answers no position", async () => {
  const { repo } = await load({ "a.ts": [def(id("a.ts"), 1, { width: 0 }), def(f, 1, { col: 10 })] });
  const at = (col) => tryGet(server, "/v1/definition", { repo, path: "a.ts", line: 1, col });
  expect(await names(repo)).toEqual(["a.ts", "f"]);
  expect((await at(10)).data.definitions).toMatchObject([{ symbol: { id: f } }]);
  expect((await at(1)).error.code).toBe("symbol_not_found");
});

test("an enclosing range on a reference makes no caller", async () => {
  const h = id("a.ts", "h().");
  const occurrences = [def(f, 1, { until: 5 }), ref(g, 2, { until: 4 }), ref(h, 3), def(g, 7, { until: 8 })];
  const edges = await list((await load({ "a.ts": occurrences })).repo, "callgraph");
  expect(edges).toMatchObject([g, h].map((callee_id) => ({ caller_id: f, callee_id })));
});

test("metadata may be missing, or come last", async () => {
  const documents = buildIndex({ "/ci/app/a.ts": file("a") }, { tool: null });
  const last = Buffer.concat([documents, buildIndex({}, { projectRoot: "file:///ci/app" })]);
  expect(await paths((await load(documents)).repo)).toEqual(["/ci/app/a.ts"]);
  expect(await paths((await load(last)).repo)).toEqual(["a.ts"]);
});

test.each(["file:///home/alice/app", "file://%zz[alice"])("the project root %s is never shown", async (projectRoot) => {
  const repo = newRepo();
  const reply = await upload(server, repo, buildIndex(project("a"), { projectRoot }));
  const routes = [repoPath(repo, "meta"), repoPath(repo, "files"), `/v1/snapshots?repo=${repo}`, "/v1/uploads"];
  const replies = await Promise.all(routes.map((route) => get(server, route)));
  expect(JSON.stringify([reply, replies]) + (await exportOf(server, repo)) + server.output()).not.toContain("alice");
});

test("backslashes and a leading ./ are normalised", async () => {
  const { repo, warnings } = await load({ "src\\a.ts": file("a"), "./src/b.ts": file("b") });
  expect([await paths(repo), warnings]).toEqual([["src/a.ts", "src/b.ts"], { normalised_path: 2 }]);
});

test("an absolute path is made relative by the project root or path_prefix_strip, or else kept", async () => {
  const index = { "/project/a.ts": file("a"), "/build/b.ts": file("b"), "/usr/include/c.h": file("c") };
  const { repo, warnings } = await load(index, "stripped");
  expect([await paths(repo), warnings]).toEqual([["/usr/include/c.h", "a.ts", "b.ts"], { absolute_path: 3 }]);
});

test("a document whose path climbs out is skipped", async () => {
  const { repo, warnings } = await load({ "../../.cache/go-build/x": file("x"), "": file("y"), ...project("a") });
  expect([await names(repo), warnings]).toEqual([["a"], { path_outside_root: 1, unusable_path: 1 }]);
});

test("a negative, reversed or wrong-length range drops its occurrence", async () => {
  const ranges = [[1, -1, 4], [-1, 0, 4], [1, 5, 4], [3, 0, 2, 9], [1, 2], [1, 2, 3, 4, 5], []];
  const bad = ranges.map((range) => ref(f, 1, { range }));
  const { repo, warnings } = await load({ "a.go": [...bad, ref(g, 2), def(f, 4, { enclosingRange: [9, 0, 3, 0] })] });
  expect(warnings).toEqual({ invalid_range: 7, invalid_enclosing_range: 1 });
  expect([await places(repo), await names(repo)]).toEqual([[[2, 1, g]], ["f"]]);
});

test.each([0x00, 0xff])("the byte %i is replaced in any string", async (byte) => {
  const occurrences = [def("clang . p~ 1~ n~me#", 1, { docs: "d~c", typedSignature: "s~g" })];
  const index = buildIndex({ "a~.cc": { occurrences, text: "t~xt", language: "l~" } }, { tool: "t~ol" });
  const { repo, warnings } = await load(index.map((value) => (value === 0x7e ? byte : value)));
  expect(warnings).toEqual({ invalid_text: 6 });
  expect(await list(repo, "symbols")).toMatchObject([
    { id: "clang . p� 1� n�me#", file_path: "a�.cc", documentation: "d�c", signature: "s�g", language: "l�" },
  ]);
});

test("an occurrence with no symbol is no reference", async () => {
  const { repo, stats } = await load({ "a.ts": [ref("", 1), def("", 2), ref(f, 3)] });
  expect([stats.symbols, stats.refs, await places(repo)]).toEqual([0, 1, [[3, 1, f]]]);
});

test.each([gzipSync, compress])("compression is found without a header, in any number of frames (%#)", async (pack) => {
  const raw = buildIndex(project("a", "b", "c"));
  const body = Buffer.concat([raw.subarray(0, 50), raw.subarray(50, 51), raw.subarray(51)].map((piece) => pack(piece)));
  const reply = await upload(server, newRepo(), body);
  expect(reply).toMatchObject({ compressed_size: body.length, compression_ratio: body.length / raw.length });
  expect(await names(reply.repo_id)).toEqual(["a", "b", "c"]);
});

test("a symbol, name, package and documentation far longer than a database key are stored", async () => {
  const long = Array.from({ length: 4000 }, (_, at) => `w${((at + 1) * 2_654_435_761).toString(36)}`).join("_");
  const symbol = `tool npm ${long} ${long} ${long}/${long}().`;
  const { repo } = await load({ "a.ts": [def(symbol, 1, { docs: long, signature: long }), ref(symbol, 2)] });
  expect(await list(repo, "symbols")).toMatchObject([{ id: symbol, name: long, documentation: long }]);
  expect(await places(repo)).toEqual([[2, 1, symbol]]);
});
