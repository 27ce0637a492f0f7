import { afterAll, describe, expect, test } from "vitest";
import { buildIndex, def, ref, SymbolRole } from "../support/indexes.ts";
import { get, getAll, repoPath, resolveIds, tryGet, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
afterAll(server.stop);

const place = ({ repo_id, symbol }) => `${repo_id} ${symbol.file_path}:${symbol.line}`;
const definitions = async (query) => (await get(server, "/v1/definition", query)).definitions.map(place);
const references = async (query) =>
  (await getAll(server, "/v1/references", query)).map((each) => `${each.repo_id} ${each.from_file}:${each.line}`);
const found = async (q) => (await get(server, "/v1/search", { q })).results.map(place);

describe("what a macro makes", async () => {
  const codec = (descriptors, version = "1.0.0") => `rust-analyzer cargo codec ${version} ${descriptors}`;
  const made = codec("de/Failure#");
  const about = { symbol: made, kind: 53, typedSignature: "pub trait Failure" };
  const uploaded = await upload(server, "codec", {
    "de/mod.rs": { occurrences: [def(codec("de/"), 1), def(codec("de/read()."), 3), ref(made, 4)], symbols: [about] },
  });
  await upload(server, "json", { "lib.rs": [ref(made, 7), ref(codec("de/Failure#", "0.9.0"), 8)] });

  test("is defined by its file, with a signature and no line, for users of any version", async () => {
    const results = await resolveIds(server, "json", [made, codec("de/Failure#", "0.9.0")]);
    expect(results.map((result) => result.definitions.map(({ match }) => match))).toEqual([["exact"], ["version"]]);
    const { symbol } = results[0].definitions[0];
    expect(symbol).toMatchObject({ name: "Failure", kind: "trait", file_path: "de/mod.rs" });
    expect([symbol.signature, symbol.line]).toEqual(["pub trait Failure", undefined]);
  });

  test("is found by name, and has references and an impact", async () => {
    expect(await found("Failure")).toEqual(["codec de/mod.rs:undefined"]);
    expect(await references({ name: "Failure" })).toEqual(["codec de/mod.rs:4", "json lib.rs:7", "json lib.rs:8"]);
    const { files } = await get(server, "/v1/impact", { repo: "codec", file: ["de/mod.rs"] });
    expect(files).toMatchObject([{ repo_id: "json", locations: 2 }]);
  });

  test("is not listed or counted, and the snapshot is sound", async () => {
    expect(uploaded.stats.symbols).toBe(2);
    expect(await getAll(server, repoPath("codec", "symbols"))).toHaveLength(2);
    const { checks } = await get(server, "/v1/integrity", { repo: "codec" });
    expect(checks.filter(({ problems }) => problems > 0)).toEqual([]);
  });
});

test.each([
  ["a Python file", "scip-python python uses 1 ", "`uses.a`/run().", "`uses.a`/Other#field."],
  ["a Rust file of another module", "rust-analyzer cargo uses 1 ", "a/run().", "b/Other#field."],
])("%s does not define what it describes and only uses", async (_, prefix, own, used) => {
  const occurrences = [def(prefix + own, 1), def(`${prefix}${own}(x)`, 1), ref(prefix + used, 2)];
  await upload(server, "uses", { a: { occurrences, symbols: [{ symbol: prefix + used, docs: "Used." }] } });
  expect(await definitions({ repo: "uses", symbol: prefix + used })).toEqual([]);
});

describe("a forward definition", async () => {
  const [stop, start] = ["stop(49f6).", "start(49f6)."].map((descriptors) => `cxx . . $ ${descriptors}`);
  const forward = { roles: SymbolRole.ForwardDefinition };
  await upload(server, "engine", {
    "a.h": [ref(stop, 3, forward), ref(start, 4, forward)],
    "b.h": [ref(stop, 9, forward)],
    "main.c": [ref(stop, 5), ref(start, 6)],
    "start.c": [def(start, 2)],
  });

  test("is the definition of a symbol that has no other", async () => {
    expect(await definitions({ repo: "engine", path: "main.c", line: 5, col: 1 })).toContain("engine a.h:3");
    expect(await found("stop")).toEqual(["engine a.h:3"]);
    expect(await references({ name: "stop" })).toContain("engine main.c:5");
  });

  test("gives way to a true definition in any file", async () => {
    expect(await definitions({ repo: "engine", path: "a.h", line: 4, col: 1 })).toEqual(["engine start.c:2"]);
    expect(await found("start")).toEqual(["engine start.c:2"]);
  });
});

describe("an is_definition relationship", async () => {
  const total = (owner) => `scip-ruby gem shop 1 ${owner}#\`@total\`.`;
  const borrows = (owner, lender) => ({
    symbol: total(owner),
    relationships: [{ symbol: total(lender), isDefinition: true }],
  });
  await upload(server, "shop", {
    "base.rb": [def("scip-ruby gem shop 1 Base#", 1), def(total("Base"), 2)],
    "leaf.rb": { occurrences: [ref(total("Leaf"), 6)], symbols: [borrows("Leaf", "Sub")] },
    "other.rb": [ref(total("Sub"), 5)],
    "sub.rb": { occurrences: [ref(total("Sub"), 3)], symbols: [borrows("Sub", "Base")] },
    "loop.rb": { occurrences: [ref(total("A"), 1)], symbols: [borrows("A", "B"), borrows("B", "A")] },
  });
  const till = buildIndex(
    { "till.rb": [ref(total("Sub"), 8), ref(total("Own"), 9)] },
    { externals: [borrows("Own", "Base")] },
  );
  await upload(server, "till", till);

  test.each([
    ["shop", "sub.rb", 3],
    ["shop", "other.rb", 5],
    ["shop", "leaf.rb", 6],
    ["till", "till.rb", 8],
    ["till", "till.rb", 9],
  ])("leads from %s %s:%i to the definition, and back", async (repo, path, line) => {
    expect(await definitions({ repo, path, line, col: 1 })).toEqual(["shop base.rb:2"]);
    expect(await references({ repo: "shop", symbol: total("Base") })).toContain(`${repo} ${path}:${line}`);
  });

  test("is followed for ids, and by impact", async () => {
    const results = await resolveIds(server, "till", [total("Sub"), total("Own")]);
    expect(results.flatMap((result) => result.definitions.map(place))).toEqual(["shop base.rb:2", "shop base.rb:2"]);
    expect((await get(server, "/v1/impact", { repo: "shop", symbol: total("Base") })).direct.locations).toBe(5);
  });

  test("that goes round in a circle defines nothing", async () => {
    const reply = await tryGet(server, "/v1/definition", { repo: "shop", symbol: total("A") });
    expect(reply.data.definitions).toEqual([]);
  });
});
