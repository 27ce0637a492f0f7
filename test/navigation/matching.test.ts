import { afterAll, expect, test } from "vitest";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { get, getAll, resolveIds, tryGet, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
afterAll(server.stop);

/** Uploads a library and a user, resolves the user's one symbol, and checks that references agree with the answer. */
async function join(name, defined, used) {
  await upload(server, `${name}-user`, { "use.ts": [ref(used, 1)] });
  await upload(server, name, Object.fromEntries(defined.map((symbol, at) => [`file${at}.ts`, [def(symbol, 1)]])));
  const [{ definitions, ambiguous }] = await resolveIds(server, `${name}-user`, [used]);
  const chosen = definitions.map(({ symbol }) => defined.indexOf(symbol.id));
  for (const [at, symbol] of defined.entries()) {
    const matches = (await getAll(server, "/v1/references", { repo: name, symbol })).map(({ match }) => match);
    expect(matches, symbol).toEqual(chosen.includes(at) ? [definitions[0].match] : []);
  }
  expect(ambiguous).toBe(chosen.length > 1);
  return [definitions[0]?.match, ...chosen].join(" ").trim();
}

const npm = (version, path, member) => (name) => symbolsOf(name, version)(path, member);
const other = (scheme, version, descriptors) => (name) => `${scheme} maven ${name} ${version} ${descriptors}`;

test.each([
  ["the same string", [npm("1", "src/a.ts", "f().")], npm("1", "src/a.ts", "f()."), "exact 0"],
  ["another version", [npm("2", "src/a.ts", "f().")], npm("1", "src/a.ts", "f()."), "version 0"],
  ["a renamed scheme", [other("scip-java", "1", "a/B#")], other("semanticdb", "1", "a/B#"), "version 0"],
  ["another folder, outside npm", [other("s", "1", "src/`a.ts`/B#")], other("s", "1", "dist/`a.d.ts`/B#"), ""],
  [
    "the longest shared path",
    [npm("1", "src/b.ts", "f()."), npm("1", "src/x/a.ts", "f()."), npm("1", "src/y/a.ts", "f().")],
    npm("1", "dist/y/a.d.ts", "f()."),
    "declaration 2",
  ],
  [
    "a constructor's parameter in the right file, before a field in another",
    [npm("1", "src/b.ts", "C#x."), npm("1", "src/a.ts", "C#`<constructor>`().(x)")],
    npm("1", "dist/a.d.ts", "C#x."),
    "declaration 1",
  ],
  [
    "a bundle that fits two files",
    [npm("1", "src/a.ts", "f()."), npm("1", "src/b.ts", "f().")],
    npm("1", "dist/chunk-Xy.d.ts", "f()."),
    "declaration 0 1",
  ],
  [
    "a file, by its shallowest namesake",
    [npm("1", "src/x/a.ts"), npm("1", "src/a.ts"), npm("1", "src/index.ts")],
    npm("1", "dist/a.d.ts"),
    "declaration 1",
  ],
  [
    "a file with no namesake",
    [npm("1", "src/x/index.ts"), npm("1", "src/index.ts"), npm("1", "src/a.ts")],
    npm("1", "dist/main.d.ts"),
    "declaration 1",
  ],
  ["a counter, exactly", [npm("1", "a.ts", "T#typeLiteral7:x.")], npm("1", "a.ts", "T#typeLiteral7:x."), "exact 0"],
  [
    "a counter of another version",
    [npm("2", "a.ts", "T#typeLiteral7:x.")],
    npm("1", "a.ts", "T#typeLiteral7:x."),
    "declaration 0",
  ],
  ["a placeholder package", [() => "scip-dotnet nuget . . A/B#"], () => "scip-dotnet nuget . . A/B#", ""],
  ["a symbol outside the grammar", [() => "opaque"], () => "opaque", ""],
])("%s", async (title, defined, used, expected) => {
  const name = title.replace(/\W+/g, "-");
  expect(
    await join(
      name,
      defined.map((spell) => spell(name)),
      used(name),
    ),
  ).toBe(expected);
});

const library = (name, version, line = 1) => ({ "a.ts": [def(symbolsOf(name, version)("a.ts", "f()."), line)] });
const resolveAt = async (name, version) => {
  const [{ definitions }] = await resolveIds(server, `${name}-user`, [symbolsOf(name, version)("a.ts", "f().")]);
  return definitions.map(({ repo_id, match, sync_seq, symbol }) => [repo_id, match, sync_seq, symbol.line]);
};

test("exact finds an older snapshot, version the default branch's head, and a pull request answers for neither", async () => {
  await upload(server, "old-user", { "use.ts": [ref(symbolsOf("old", "1")("a.ts", "f()."), 1)] });
  await upload(server, "old", library("old", "1", 10), { commit: "a" });
  await upload(server, "old", library("old", "2", 20), { commit: "b" });
  await upload(server, "old", library("old", "2", 30), { commit: "c", query: { branch: "pr" } });
  expect(await resolveAt("old", "1")).toEqual([["old", "exact", 1, 10]]);
  expect(await resolveAt("old", "2")).toEqual([["old", "exact", undefined, 20]]);
  expect(await resolveAt("old", "0")).toEqual([["old", "version", undefined, 20]]);
  for (const [version, seq] of [
    ["1", 1],
    ["2", 2],
  ]) {
    const target = { repo: "old", seq, symbol: symbolsOf("old", version)("a.ts", "f().") };
    expect(await getAll(server, "/v1/references", target)).toMatchObject([{ repo_id: "old-user" }]);
  }
});

test("one stray definition does not make a repository the owner of a package", async () => {
  const own = symbolsOf("patcher");
  const stray = def(symbolsOf("stray", "1")("a.ts", "f()."), 3);
  await upload(server, "stray-user", { "use.ts": [ref(stray.symbol, 1)] });
  await upload(server, "patcher", { "p.ts": [def(own("p.ts", "a()."), 1), def(own("p.ts", "b()."), 2), stray] });
  expect(await resolveAt("stray", "1")).toEqual([]);
});

test("a fork makes the answer ambiguous, and keeps its own uses to itself", async () => {
  const symbol = symbolsOf("forked", "1")("a.ts", "f().");
  await upload(server, "forked-user", { "use.ts": [ref(symbol, 1)] });
  for (const repo of ["forked", "fork"]) await upload(server, repo, { "a.ts": [def(symbol, 1), ref(symbol, 2)] });
  expect(await get(server, "/v1/definition", { repo: "forked-user", symbol })).toMatchObject({ ambiguous: true });
  const references = await getAll(server, "/v1/references", { repo: "forked", symbol });
  expect(references.map(({ repo_id }) => repo_id)).toEqual(["forked", "forked-user"]);
});

test("a variable that holds a function is called from another repository, even without source text", async () => {
  const [run, size] = ["run.", "size."].map((name) => symbolsOf("terms")("a.ts", name));
  const defined = [def(run, 1, { signature: "var run: () => void" }), def(size, 2, { signature: "var size: number" })];
  await upload(server, "terms", { "a.ts": defined });
  const caller = symbolsOf("terms-user")("b.ts", "main().");
  await upload(server, "terms-user", { "b.ts": [def(caller, 1, { until: 4 }), ref(run, 2), ref(size, 3)] });
  const { nodes } = await get(server, "/v1/calls", { repo: "terms-user", symbol: caller, direction: "callees" });
  expect(nodes.map(({ symbol }) => symbol.name)).toEqual(["main", "run"]);
  expect(await getAll(server, "/v1/references", { repo: "terms", symbol: run })).toMatchObject([{ kind: "call" }]);
});

test("references pin each repository on entering it, and go on past the most that one page opens", async () => {
  const symbol = symbolsOf("wide")("a.ts", "f().");
  await upload(server, "wide", { "a.ts": [def(symbol, 1)] });
  const users = Array.from({ length: 30 }, (_, at) => `wide-${at}`);
  for (const repo of users) await upload(server, repo, { "use.ts": [ref(symbol, 1), ref(symbol, 2)] });
  const target = { repo: "wide", symbol };
  const all = await getAll(server, "/v1/references", target);
  expect(all.map(({ repo_id }) => repo_id)).toEqual(users.flatMap((repo) => [repo, repo]));

  const { cursor } = (await tryGet(server, "/v1/references", { ...target, limit: 1 })).meta;
  for (const repo of users.slice(0, 2)) await upload(server, repo, { "use.ts": [ref(symbol, 9)] }, { commit: "new" });
  const { references } = await get(server, "/v1/references", { ...target, limit: 2, cursor });
  expect(references.map(({ repo_id, line }) => `${repo_id}:${line}`)).toEqual(["wide-0:2", "wide-1:9"]);
});
