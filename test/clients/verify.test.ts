import { afterAll, describe, expect, test } from "vitest";
import { commandFor, makeScratch } from "../support/cli.ts";
import { fixtureFiles, fixtureIndex } from "../support/fixtures.ts";
import { writeFiles } from "../support/git.ts";
import { buildIndex, def, ref, symbolsOf } from "../support/indexes.ts";
import { request, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
const scratch = makeScratch();
afterAll(() => server.stop().then(scratch.remove));
const scipfed = commandFor(server);
const { db } = server.database;

const money = await fixtureIndex("money");
const cwd = scratch.path;
writeFiles(cwd, { ...fixtureFiles("money"), "index.scip": money });

const failedChecks = (stdout) => [...stdout.matchAll(/^FAIL (\w+)/gm)].map(([, name]) => name);

test("a sound index passes every check, with counts, whether or not its source was attached", async () => {
  const { stats } = await upload(server, "sound", money);
  const { code, stdout } = await scipfed(["verify", "index.scip", "--repo", "sound"], { cwd });
  expect(stdout.match(/^\w+ \w+$/gm)).toEqual(["PASS documents", "PASS symbols", "PASS occurrences", "PASS calls"]);
  const listed = { files: stats.files, symbols: stats.symbols, references: stats.refs, calls: stats.call_edges };
  for (const [name, count] of Object.entries(listed)) {
    expect(stdout).toContain(`listed ${name}: ${count} expected, ${count} found\n`);
  }
  expect(code).toBe(0);

  const sourced = await scipfed.json(["upload", "--repo", "sound", "--with-source"], { cwd });
  expect(sourced.stats.call_edges).not.toBe(stats.call_edges);
  const { checks } = await scipfed.json(["verify", "--repo", "sound", "--check", "calls,symbols"], { cwd });
  expect(checks.map(({ check, passed }) => [check, passed])).toEqual([
    ["symbols", true],
    ["calls", true],
  ]);
});

describe("damage in the database", () => {
  const fileOf = (repo) => db`(select document_id from memberships where repo_id = ${repo} and path = 'src/money.ts')`;
  const ofFile = (repo) => db`repo_id = ${repo} and document_id = ${fileOf(repo)}`;
  const document = (repo) => db`repo_id = ${repo} and id = ${fileOf(repo)}`;
  const damages = {
    "a document's structure": [
      "documents",
      (repo) =>
        db`update documents set structure = set_byte(structure, 40, get_byte(structure, 40) # 1) where ${document(repo)}`,
    ],
    "another document's descriptions": [
      "documents",
      (repo) =>
        db`update documents set detail = (select detail from documents where repo_id = ${repo} and id <> ${fileOf(repo)} limit 1) where ${document(repo)}`,
    ],
    "a missing document": ["documents", (repo) => db`delete from documents where ${document(repo)}`],
    "missing postings": ["occurrences", (repo) => db`delete from postings where ${ofFile(repo)} and key % 2 = 0`],
    "a missing name": ["symbols", (repo) => db`delete from names where repo_id = ${repo} and name = 'allocate'`],
    "an altered search block": [
      "symbols",
      (repo) => db`update search_blocks set folded = replace(folded, 'plus', 'pxus') where ${ofFile(repo)}`,
    ],
    "a missing membership": ["documents", (repo) => db`delete from memberships where ${ofFile(repo)}`],
    "a membership's links": ["calls", (repo) => db`update memberships set shadowed = '{1}' where ${ofFile(repo)}`],
    "a snapshot's counts": [
      "documents",
      (repo) => db`update snapshots set totals = jsonb_set(totals, '{refs}', '1') where repo_id = ${repo}`,
    ],
  };

  test.each(Object.keys(damages).map((name, at) => [name, `damaged${at}`]))(
    "%s fails, and the printed remedy mends it",
    async (name, repo) => {
      const [check, damage] = damages[name];
      await upload(server, repo, money);
      const [{ id }] = await db`select id from repositories where name = ${repo}`;
      expect((await damage(id)).count).toBeGreaterThan(0);

      const { code, stdout, stderr } = await scipfed(["verify", "--repo", repo], { cwd });
      expect(failedChecks(stdout), stderr).toContain(check);
      expect(code).toBe(8);
      const remedies = [...stdout.matchAll(/The stored index is damaged\. Run: scipfed (.* --repair)$/gm)];
      expect(remedies).toHaveLength(failedChecks(stdout).length);

      await scipfed.json(remedies[0][1].split(" "), { cwd });
      expect(await scipfed.json(["verify", "--repo", repo], { cwd })).toMatchObject({ passed: true, commit: "c1" });
    },
  );
});

describe("an index that differs", () => {
  const id = symbolsOf("app");
  const [run, main] = [id("a.ts", "run()."), id("b.ts", "main().")];
  const indexOf = ({ docs = "Runs.", line = 2, until = 3, text = "", more = {} } = {}) =>
    buildIndex({
      "a.ts": { occurrences: [def(run, 1, { docs })], text },
      "b.ts": [def(main, 1, { until }), ref(run, line)],
      ...more,
    });

  test.each([
    [{ docs: "Walks." }, ["symbols"], /a\.ts: expected .*Walks\..*; found .*Runs\./],
    [{ line: 3 }, ["occurrences", "calls"], /b\.ts: expected 3:1-3:4 .*; found 2:1-2:4 /],
    [{ until: 1 }, ["occurrences", "calls"], /listed calls: 1 expected, 1 found; 1 file not the same/],
    [{ text: "run" }, ["documents"], /a\.ts: expected .* text /],
    [{ more: { "c.ts": [] } }, ["documents"], /c\.ts: expected .*; found nothing/],
  ])("by %j fails %j and quotes the difference", async (change, failed, example) => {
    await upload(server, "differs", indexOf());
    const { code, stdout } = await scipfed(["verify", "-", "--repo", "differs"], { input: indexOf(change) });
    expect(failedChecks(stdout)).toEqual(failed);
    expect(stdout).toMatch(example);
    expect(stdout).toContain("The server holds another index, of commit c1");
    expect(code).toBe(8);
  });

  test("passes against the commit that it belongs to", async () => {
    await upload(server, "history", indexOf(), { commit: "old" });
    await upload(server, "history", indexOf({ line: 3 }), { commit: "new" });
    const report = await scipfed.json(["verify", "-", "--repo", "history", "--commit", "old"], { input: indexOf() });
    expect(report).toMatchObject({ passed: true, sync_seq: 1 });
  });

  test("each part passes, though they share a file, a symbol and a function", async () => {
    const handler = id("lib/f.ts", "handler.");
    const inner = buildIndex({ "f.ts": [def(handler, 1, { signature: "const handler: () => void" }), def(main, 5)] });
    const outer = indexOf({
      more: { "lib/f.ts": [], "z.ts": [def(id("z.ts", "z()."), 1, { until: 3 }), ref(handler, 2)] },
    });
    await upload(server, "parts", outer, { query: { root: "." } });
    await upload(server, "parts", inner, { query: { root: "lib" } });
    for (const [root, input] of [
      [".", outer],
      ["lib", inner],
    ]) {
      expect(await scipfed.json(["verify", "-", "--repo", "parts", "--root", root], { input })).toMatchObject({
        passed: true,
      });
    }
    const lost = await scipfed(["verify", "-", "--repo", "parts", "--root", "other"], { input: inner });
    expect(lost).toMatchObject({ code: 3, stderr: expect.stringContaining("--root lib --indexer scip-typescript") });
  });
});

test.each([
  ["hidden", { expose_docs: false }],
  ["stripped", { path_prefix_strip: "src/" }],
])("a repository that is %s gets an error and not a verdict", async (repo, privacy) => {
  await upload(server, repo, money);
  await request(server, `/v1/repos?repo=${repo}`, { method: "PATCH", body: JSON.stringify({ privacy }) });
  expect(await scipfed(["verify", "--repo", repo], { cwd })).toMatchObject({ code: 4, stdout: "" });
});

test("so do a repository and a check that do not exist", async () => {
  expect(await scipfed(["verify", "--repo", "absent"], { cwd })).toMatchObject({ code: 3, stdout: "" });
  expect(await scipfed(["verify", "--check", "colours"], { cwd })).toMatchObject({ code: 2, stdout: "" });
});
