import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { encodeNotes, surveyIndex } from "@scipfed/scip";
import { attachNotes, readNotes, wordKey } from "@scipfed/store/format";
import { afterAll, describe, expect, test } from "vitest";
import { commandFor } from "../support/cli.ts";
import { buildIndex, def, ref, symbolsOf } from "../support/indexes.ts";
import { lacking, withNotes } from "../support/notes.ts";
import { get, readerOf, repoPath, setPrivacy, tryGet, tryUpload, upload, withQuery } from "../support/requests.ts";
import { makeScratch, startServer } from "../support/server.ts";

const server = await startServer();
const scratch = makeScratch();
afterAll(() => server.stop().then(scratch.remove));

const files = { "a.ts": [def(symbolsOf("plain")("a.ts", "run()."), 1)] };
const coverageOf = async (repo) => (await get(server, "/v1/repos", { repo })).repos[0].coverage;
const notesIn = async (bytes) =>
  readNotes(
    await surveyIndex({
      open: async function* () {
        yield bytes;
      },
      limit: 2 ** 30,
    }),
  );
const exported = async (query) => Buffer.from(await (await server.fetch(withQuery("/v1/export", query))).arrayBuffer());

describe("notes beside an index", () => {
  test("each upload replaces its part's notes, and one that changes only them makes a snapshot", async () => {
    const coverage = lacking(1, "b.ts");
    await upload(server, "one/app", files);
    expect(await coverageOf("one/app")).toBeUndefined();
    expect(await upload(server, "one/app", withNotes(files, { coverage }))).toMatchObject({ sync_seq: 2 });
    expect(await upload(server, "one/app", withNotes(files, { coverage }))).toMatchObject({ unchanged: true });
    expect(await coverageOf("one/app")).toEqual(coverage);
    const facts = { missed_words: [1] };
    expect(await upload(server, "one/app", withNotes(files, { coverage, facts }))).toMatchObject({ sync_seq: 3 });

    await upload(server, "one/app", files, { base: "c1" });
    expect(await coverageOf("one/app")).toBeUndefined();
    expect((await get(server, repoPath("one/app", "meta"), { seq: 2 })).coverage).toEqual(coverage);
  });

  test("the command sends them with a full upload and with a delta, and lists them", async () => {
    const file = join(scratch.path, "index.scip");
    const scipfed = commandFor(server);
    for (const [commit, upload_type, coverage] of [
      ["c1", "full", lacking(1, "b.ts")],
      ["c2", "delta", { ...lacking(1, "b.ts", "c\u001b.ts"), not_installed: { count: 1, names: ["left-pad"] } }],
    ]) {
      writeFileSync(file, gzipSync(buildIndex(files)));
      await attachNotes(file, { coverage });
      const flags = ["--repo", "sent/app", "--commit", commit, "--branch", "main", "--root", "."];
      expect(await scipfed.json(["upload", file, ...flags], { cwd: scratch.path })).toMatchObject({ upload_type });
      expect(await coverageOf("sent/app")).toEqual(coverage);
    }
    const { stdout, stderr } = await scipfed(["repos", "sent/app"]);
    expect(stdout).toMatch(/FILES +COVERAGE.*\n.* 1 +33% /);
    expect(stderr).toBe(
      "2 files not indexed (b.ts, c\ufffd.ts): secret/tsconfig.json excludes them\n1 dependency not installed (left-pad)\n",
    );
    const call = {
      jsonrpc: "2.0",
      id: 1,
      method: "tools/call",
      params: { name: "list_repositories", arguments: { repo: "sent/app" } },
    };
    expect((await scipfed(["mcp"], { input: `${JSON.stringify(call)}\n` })).stdout).toContain(
      "covers 1 of 3 source files (33%) | 2 files not indexed (b.ts, c\ufffd.ts)",
    );
  });

  test("long lists are cut before they are sent, and the counts stay whole", async () => {
    const file = join(scratch.path, "long.scip");
    writeFileSync(file, buildIndex(files));
    const paths = Array.from({ length: 500 }, (_, at) => `${at}.ts`);
    const missed_words = Array.from({ length: 200_001 }, (_, at) => at);
    await attachNotes(file, { coverage: lacking(1, ...paths), facts: { missed_words } });
    const { coverage, facts } = await notesIn(readFileSync(file));
    expect([coverage.missed[0].files, coverage.missed[0].examples.length, facts]).toEqual([500, 10, {}]);
  });

  test("a repository's coverage is the sum of its parts', and an export carries it", async () => {
    const first = { coverage: lacking(1, "x/b.ts"), facts: { missed_words: [7] } };
    await upload(server, "two/app", withNotes(files, first), { query: { root: "x" } });
    await upload(server, "two/app", withNotes(files, { coverage: lacking(1, "y/b.ts") }), { query: { root: "y" } });
    const sum = lacking(2, "x/b.ts", "y/b.ts");
    expect(await coverageOf("two/app")).toEqual(sum);
    const [{ parts }] = (await get(server, "/v1/snapshots", { repo: "two/app" })).snapshots;
    expect(parts.map(({ coverage }) => coverage.missed[0].examples)).toEqual([["x/b.ts"], ["y/b.ts"]]);
    expect(await notesIn(await exported({ repo: "two/app", root: "x" }))).toEqual(first);
    // One part's words would pass for those of both.
    expect(await notesIn(await exported({ repo: "two/app" }))).toEqual({ coverage: sum, facts: { declarations: [] } });
  });

  test("a repository that hides paths shows only counts", async () => {
    const coverage = { ...lacking(1, "secret/b.ts"), not_installed: { count: 1, names: ["secret-lib"] } };
    const declarations = [{ package: "npm plain", version: "1", file: "secret/a.ts", name: "run", exported_as: [] }];
    await upload(server, "hidden/app", withNotes(files, { coverage, facts: { declarations } }));
    await setPrivacy(server, "hidden/app", { expose_paths: false });
    const repo = "hidden/app";
    for (const path of ["/v1/repos", "/v1/snapshots", "/v1/export", repoPath(repo, "meta")]) {
      const text = await (await server.fetch(withQuery(path, { repo }))).text();
      expect([path, text.includes('"tracked":2'), text.includes("secret")]).toEqual([path, true, false]);
    }
  });

  test.each([
    ["{", 400, "The notes beside the index are not JSON"],
    ["[]", 400, "The notes beside the index are malformed: Invalid input: expected object"],
    [{ coverage: { tracked: 1, indexed: 2, missed: [] } }, 400, "malformed at coverage: indexed is more than tracked"],
    [{ coverage: lacking(1, ..."abcdefghijk") }, 400, "malformed at coverage.missed.0.examples"],
    [{ facts: { declarations: [{}] } }, 400, "malformed at facts.declarations.0.package"],
    [" ".repeat(2 ** 23 + 1), 413, "The notes beside the index take 8388609 bytes, more than the limit of 8388608"],
  ])("bad notes are refused, and nothing is stored (%#)", async (notes, status, message) => {
    const reply = await tryUpload(server, "bad/app", withNotes(files, notes));
    expect([reply.status, reply.error.message]).toEqual([status, expect.stringContaining(message)]);
    expect((await tryGet(server, repoPath("bad/app", "meta"))).status).toBe(404);
  });

  test("notes alone are no index; unknown fields and unstorable text do no harm", async () => {
    expect((await tryUpload(server, "odd/app", encodeNotes("{}"))).error.message).toContain("not a SCIP index");
    await upload(server, "odd/app", withNotes(files, { coverage: lacking(1, "a\0\ud800.ts"), later: true }));
    expect((await coverageOf("odd/app")).missed[0].examples).toEqual(["a\ufffd\ufffd.ts"]);
  });
});

describe("gaps", async () => {
  const lib = (descriptors) => symbolsOf("lib")("math.ts", descriptors);
  const [add, idle, spare] = ["add().", "idle().", "spare()."].map(lib);
  const user = { "main.ts": [ref(add, 1)] };
  const missing = (...words) => ({ coverage: lacking(1, "b.ts"), facts: { missed_words: words.map(wordKey) } });
  await upload(server, "gaps/lib", { "math.ts": [def(add, 1), def(idle, 2), def(spare, 3)] });
  await upload(server, "gaps/whole", withNotes(user, { coverage: { tracked: 1, indexed: 1, missed: [] } }));
  await upload(server, "gaps/partial", withNotes(user, missing("idle")));
  await upload(server, "gaps/stranger", withNotes(files, missing("idle", "add")));
  const gapsOf = async (path, symbol, asker = server) =>
    (await tryGet(asker, path, { repo: "gaps/lib", symbol })).meta.gaps;
  const partial = [{ reason: "unindexed_files", repo_id: "gaps/partial" }];

  test.each(["/v1/references", "/v1/calls", "/v1/impact"])(
    "%s has one only where a user's missing files spell the name",
    async (path) => {
      expect([await gapsOf(path, idle), await gapsOf(path, add)]).toEqual([partial, undefined]);
    },
  );

  test("a definition has none, and implementations always do", async () => {
    expect([await gapsOf("/v1/definition", idle), await gapsOf("/v1/implementations", add)]).toEqual([
      undefined,
      partial,
    ]);
  });

  test("what the missing files name is no candidate for deletion", async () => {
    const { data, meta } = await tryGet(server, "/v1/unreferenced", { repo: "gaps/lib" });
    expect([data.symbols.map(({ name }) => name), data.set_apart, meta.gaps]).toEqual([
      ["spare"],
      { in_doubt: 1 },
      partial,
    ]);
  });

  test("a token learns nothing of a repository that it may not read", async () => {
    expect(await gapsOf("/v1/references", idle, await readerOf(server, "gaps/lib"))).toBeUndefined();
  });

  test("the words of hidden source text decide nothing", async () => {
    await setPrivacy(server, "gaps/partial", { expose_source: false });
    expect(await gapsOf("/v1/references", add)).toEqual(partial);
    await setPrivacy(server, "gaps/partial", {});
  });

  test("a file that imports the module may use any of its names, and unknown words may be any", async () => {
    await upload(server, "gaps/partial", withNotes(user, missing("math")));
    expect(await gapsOf("/v1/references", spare)).toEqual(partial);
    await upload(server, "gaps/partial", withNotes(user, { coverage: lacking(1, "b.ts") }));
    expect(await gapsOf("/v1/references", spare)).toEqual(partial);
    await upload(server, "gaps/partial", user);
    expect(await gapsOf("/v1/references", spare)).toBeUndefined();
  });

  test("the missing files may be the only ones that use the package, and empty ones use nothing", async () => {
    await upload(server, "gaps/stranger", withNotes(files, missing("lib", "idle")));
    expect(await gapsOf("/v1/references", idle)).toEqual([{ reason: "unindexed_files", repo_id: "gaps/stranger" }]);
    expect(await gapsOf("/v1/references", spare)).toBeUndefined();
    await upload(server, "gaps/stranger", withNotes(user, missing()));
    expect(await gapsOf("/v1/implementations", add)).toBeUndefined();
  });

  test("a snapshot has its own gaps, whatever the head has", async () => {
    const own = symbolsOf(".", ".")("a.ts", "run().");
    await upload(server, "gaps/app", withNotes({ "a.ts": [def(own, 1)] }, missing("run")));
    await upload(server, "gaps/app", { "a.ts": [def(own, 1)] });
    const at = async (seq) =>
      (await tryGet(server, "/v1/references", { repo: "gaps/app", symbol: own, seq })).meta.gaps;
    expect([await at(1), await at(2)]).toEqual([[{ reason: "unindexed_files", repo_id: "gaps/app" }], undefined]);
  });

  test("a repository that was indexed without a package puts all of it in doubt", async () => {
    const coverage = { tracked: 1, indexed: 1, missed: [], not_installed: { count: 1, names: ["lib"] } };
    await upload(server, "gaps/bare", withNotes(files, { coverage }));
    expect(await gapsOf("/v1/references", spare)).toEqual([
      { reason: "unresolved_imports", repo_id: "gaps/bare", package: "lib" },
    ]);
  });
});
