import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { commandFor } from "../support/cli.ts";
import { remoteEntry } from "../support/config.ts";
import { fixtureIndex, moneyId, shopId } from "../support/fixtures.ts";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { callTool, get, getAll, readerOf, repoPath, setPrivacy, tryGet, tryPost, upload } from "../support/requests.ts";
import { runCli, startServer } from "../support/server.ts";
import { knowsOf } from "../support/waiting.ts";
import { startRelay } from "./relay.ts";

/* `hub` holds the library and `app` its user. `other` holds something unrelated, behind a relay that counts requests. */

const [app, other, relay] = await Promise.all([startServer(), startServer(), startRelay()]);
relay.target = other.url;
await upload(app, "acme/shop", await fixtureIndex("shop"), { commit: "next", query: { branch: "next" } });
await upload(app, "acme/shop", await fixtureIndex("shop", { source: true }), { query: { branch: "main" } });
await upload(other, "acme/tools", { "t.ts": [def(symbolsOf("tools")("t.ts", "hammer()."), 1)] });

// The catalogues are not refreshed by the clock while these tests run.
const hub = await startServer({
  toml: remoteEntry("app", app, { timeout_seconds: 3 }) + remoteEntry("other", { ...other, url: relay.url }),
});
afterAll(() => Promise.all([hub.stop(), app.stop(), other.stop(), relay.close()]));
await upload(hub, "acme/money", await fixtureIndex("money", { source: true }));
await knowsOf(hub, "acme/shop", "acme/tools");

const scipfed = commandFor(hub);
const times = { repo: "acme/money", symbol: moneyId("src/money.ts", "Money#times().") };
const withTax = { repo: "acme/shop", symbol: shopId("src/tax.ts", "withTax().") };
const statusOf = async (name) => (await get(hub, "/v1/remotes")).remotes.find((remote) => remote.name === name);

/** Uploads a repository for the length of one test. */
async function borrow(server, repo, files, options) {
  await upload(server, repo, files, options);
  onTestFinished(() => server.fetch(repoPath(repo), { method: "DELETE" }));
}

describe("which remotes are asked", () => {
  const questionsToOther = () => relay.seen.splice(0).filter(({ url }) => !url.startsWith("/v1/peer/catalogue"));
  const users = async (target) => [...new Set((await getAll(hub, "/v1/references", target)).map((use) => use.repo_id))];

  test("a remote that neither provides nor uses a package is not asked about it", async () => {
    questionsToOther();
    for (const route of ["references", "definition", "implementations", "calls", "impact"]) {
      expect((await tryGet(hub, `/v1/${route}`, times)).meta.incomplete).toBeUndefined();
    }
    await get(hub, "/v1/unreferenced", { repo: "acme/money" });
    await get(hub, "/v1/search", { q: "tax", repo: "acme/shop" });
    expect(questionsToOther()).toEqual([]);
    await get(hub, "/v1/search", { q: "tax" });
    expect(questionsToOther()).toHaveLength(1);
  });

  test("a user that was uploaded after the last refresh is found at once", async () => {
    expect(await users(times)).toEqual(["acme/money", "acme/shop"]);
    await borrow(other, "acme/late", { "l.ts": [ref(times.symbol, 1)] });
    expect(await users(times)).toEqual(["acme/money", "acme/late", "acme/shop"]);
  });

  test("a remote whose catalogue cannot be confirmed is named, though it had nothing to say before", async () => {
    await users(times);
    relay.intercept = () => [502, ""];
    const { meta } = await tryGet(hub, "/v1/references", times).finally(() => {
      relay.intercept = undefined;
    });
    expect(meta.incomplete).toEqual([{ server: "other", reason: expect.stringContaining("status 502") }]);
    await expect.poll(async () => (await statusOf("other")).state).toBe("ok");
  });

  test("a use is found by its import path, whichever package its indexer named", async () => {
    const helper = "scip-python python kit 1 `kit.all`/helper().";
    await borrow(hub, "acme/kit", { "kit/all.py": [def(helper, 1)] });
    const own = "scip-python python script 1";
    await borrow(other, "acme/script", {
      "main.py": [def(`${own} main/__init__:`, 1), ref(`${own} \`kit.all\`/helper().`, 2)],
    });
    expect(await users({ repo: "acme/kit", symbol: helper })).toEqual(["acme/script"]);
    const used = { repo: "acme/script", path: "main.py", line: 2, col: 1 };
    expect((await get(hub, "/v1/definition", used)).definitions).toMatchObject([{ repo_id: "acme/kit" }]);
  });

  test("a repository that hides its paths lists no packages, and the answer says that it was not searched", async () => {
    await borrow(other, "acme/masked", { "m.ts": [ref(times.symbol, 1)] });
    await setPrivacy(other, "acme/masked", { expose_paths: false });
    expect(JSON.stringify(await get(other, "/v1/peer/catalogue"))).not.toContain("money");
    const { gaps } = (await tryGet(hub, "/v1/references", times)).meta;
    expect(gaps).toEqual([{ reason: "hidden_ids", repo_id: "acme/masked" }]);
  });

  test("an id that two servers have belongs to the first, and a use in the other is not silently lost", async () => {
    const twin = { "twin.ts": [ref(times.symbol, 7)] };
    await borrow(other, "acme/shop", twin, { commit: "elsewhere" });
    const ask = () => tryGet(hub, "/v1/references", times);
    await expect.poll(async () => (await ask().then(() => statusOf("other"))).hidden).not.toEqual([]);
    const { data, meta } = await ask();
    expect(data.references.map(({ from_file }) => from_file)).not.toContain("twin.ts");
    expect(meta.incomplete).toEqual([{ server: "other", reason: expect.stringContaining("acme/shop is hidden") }]);
    expect((await tryGet(hub, repoPath("acme/shop", "meta"))).meta.server).toBe("app");
    expect(await statusOf("other")).toMatchObject({ repos: 1, hidden: ["acme/shop"] });
    expect((await runCli(["doctor"], { env: hub.env })).stdout).toMatch(/warn +remote other.*place for acme\/shop/s);

    // At the same commit it is a copy, and nothing is missing.
    await upload(other, "acme/shop", twin, { commit: "c1", query: { force: true } });
    await get(hub, "/v1/search", { q: "a", repo: "acme/shop" });
    expect((await tryGet(hub, "/v1/references", times)).meta.incomplete).toBeUndefined();
  });
});

describe("a remote's repository", () => {
  const repo = "acme/shop";
  const file = { repo, path: "src/tax.ts" };

  test.each([
    [repoPath(repo, "meta"), { branch: "next" }],
    [repoPath(repo, "symbols"), { kind: "class" }],
    [repoPath(repo, `symbols/${encodeURIComponent(withTax.symbol)}`), {}],
    [repoPath(repo, "refs"), { from_file: file.path, position_encoding: "utf-8" }],
    [repoPath(repo, "callgraph"), {}],
    [repoPath(repo, "search/symbols"), { q: "tax" }],
    [repoPath(repo, "search/files"), { q: "tax" }],
    ["/v1/outline", file],
    ["/v1/source", { ...file, from_line: 2, to_line: 5 }],
    ["/v1/snapshots", { repo }],
    ["/v1/changes", { repo, since: 0 }],
    ["/v1/dependencies", file],
  ])("reads the same on %s as on its own server", async (path, query) => {
    const [here, there] = [await tryGet(hub, path, query), await tryGet(app, path, query)];
    expect([here.status, here.data]).toEqual([200, there.data]);
    expect(here.meta.sync_seq).toBe(there.meta.sync_seq);
  });

  test("can be paged, read in batches, and asked for a name on a branch", async () => {
    const files = repoPath(repo, "files");
    expect(await getAll(hub, files, { limit: 1 })).toEqual(await getAll(app, files));
    const batch = await tryPost(hub, repoPath(repo, "symbols:batchGet"), { ids: [withTax.symbol, "a b c d e."] });
    expect(batch).toMatchObject({
      data: { symbols: [{ name: "withTax" }], not_found: ["a b c d e."] },
      meta: { server: "app" },
    });
    const { candidates } = await get(hub, "/v1/names", { repo, branch: "next", name: "withTax" });
    expect(candidates).toMatchObject([{ server: "app", symbol: { id: withTax.symbol } }]);
  });

  test("has hovers at a position, and for what no repository defines", async () => {
    const refs = await getAll(app, repoPath(repo, "refs"));
    const outside = refs.find(({ to_symbol_id }) => to_symbol_id.includes(" typescript "));
    for (const target of [
      { repo, symbol: outside.to_symbol_id },
      { ...file, line: 14, col: 10 },
    ]) {
      const { hovers } = await get(app, "/v1/hover", target);
      expect(hovers).not.toEqual([]);
      expect((await get(hub, "/v1/hover", target)).hovers).toEqual(hovers.map((each) => ({ ...each, server: "app" })));
    }
  });

  test("its links lead to the library on the other server", async () => {
    const { packages } = await get(hub, "/v1/links", { repo });
    const [edge] = (await get(hub, "/v1/dependencies", { repo })).edges;
    expect(edge.resolved).toBeGreaterThan(10);
    expect(packages[0]).toMatchObject({ package: "@acme/money", providers: ["acme/money"], resolved: edge.resolved });
    const alone = await get(await readerOf(hub, repo), "/v1/links", { repo });
    expect(alone).toEqual(await get(app, "/v1/links", { repo }));
  });

  test("is compared with its own branch", async () => {
    const query = { repo, base: "main", head: "next" };
    const { base, head } = await get(app, "/v1/diff", query);
    expect(await get(hub, "/v1/diff", query)).toMatchObject({ base, head, changes: [] });
  });

  test("keeps its refusals, and the caller's patterns", async () => {
    const codeOf = async (server, path, query) => (await tryGet(server, path, query)).error.code;
    expect(await codeOf(hub, "/v1/source", { ...file, branch: "none" })).toBe("branch_not_found");
    expect(await codeOf(hub, "/v1/source", { ...file, branch: "next" })).toBe("source_not_found");
    expect(await codeOf(hub, repoPath(repo, "files"), { cursor: "x" })).toBe("invalid_cursor");
    expect(await codeOf(hub, "/v1/outline", { ...file, repo: "acme/none" })).toBe("repo_not_found");
    expect(await codeOf(await readerOf(hub, "acme/money"), "/v1/source", file)).toBe("repo_not_allowed");
    expect(await statusOf("app")).toMatchObject({ state: "ok", failures: 0 });
  });

  test("is not forwarded a second time", async () => {
    const reply = await hub.fetch(repoPath(repo, "meta"), { headers: { "x-scipfed-forwarded": "1" } });
    expect((await reply.json()).error.code).toBe("repo_not_found");
    await get(hub, repoPath("acme/tools", "meta"));
    expect(relay.seen.at(-1).headers).toHaveProperty("x-scipfed-forwarded");
  });

  test("the command line follows a use onto the remote, and back", async () => {
    const { stdout } = await scipfed(["refs", "Money.times"]);
    const [, position] = /^(src\/tax\.ts:\d+:\d+): \[acme\/shop\] .*\(from app\)$/m.exec(stdout);
    expect((await scipfed(["def", "--repo", repo, position])).stdout).toMatch(/\[acme\/money\] method Money\.times/);
    expect((await scipfed(["calls", "--repo", repo, "src/tax.ts:13"])).stdout).toMatch(/-> withTax.*\(from app\)/);
    expect((await scipfed(["impact", "Money.times"])).stdout).toMatch(/src\/tax\.ts.*\(from app\)/);
  });

  test("MCP does too", async () => {
    const uses = await callTool(hub, "find_references", { symbol: "Money.times" });
    const [, line, col] = /^acme\/shop src\/tax\.ts:(\d+):(\d+) \(on app\)/m.exec(uses);
    expect(await callTool(hub, "read_source", { ...file, from_line: Number(line) })).toMatch(/\(on app\).*\.times\(/s);
    expect(await callTool(hub, "get_outline", file)).toMatch(/\(on app\).*function withTax/s);
    const definition = await callTool(hub, "find_definition", { repo, symbol: `src/tax.ts:${line}:${col}` });
    expect(definition).toContain("acme/money src/money.ts");
    expect(await callTool(hub, "trace_calls", { symbol: "withTax" })).toMatch(/\(on app\) .*-> withTax/);
    const found = await callTool(hub, "find_code", { question: "value-added tax to a net price", kind: "function" });
    expect(found).toMatch(
      /^acme\/shop src\/tax\.ts:13:\d+ function withTax \(on app\).*\n13\texport function withTax/ms,
    );
    expect(found).toMatch(/^ {4}acme\/shop src\/checkout\.ts:\d+:\d+ \(on app\) checkout$/m);
    expect(found).toMatch(/^ {4}acme\/money src\/money\.ts:28:3 Money\.plus$/m);
  });
});

test("with a remote's process frozen, only the first requests wait, every answer says so, and it recovers", async () => {
  const questions = [
    ["/v1/search", { q: "round" }],
    ["/v1/names", { name: "money.allocate" }],
    ...["references", "implementations", "calls", "impact"].map((route) => [`/v1/${route}`, times]),
    ["/v1/impact", { name: "Money.times" }],
    ["/v1/unreferenced", { repo: "acme/money" }],
    ["/v1/dependencies", {}],
    ["/v1/links", { repo: "acme/money" }],
  ];
  const metric = async (name) =>
    new RegExp(`^${name}\\{.*remote="app".*\\} (\\d)`, "m").exec(await (await hub.fetch("/metrics")).text())[1];
  const missing = async (path, query) => (await tryGet(hub, path, query)).meta?.incomplete;
  const whole = await get(hub, "/v1/impact", times);

  process.kill(app.pid, "SIGSTOP");
  try {
    const first = await Promise.all(questions.slice(0, 3).map((question) => missing(...question)));
    expect(first).toEqual(Array(3).fill([{ server: "app", reason: "It did not answer in time" }]));

    // A request that had waited would give the first reason again.
    const skipped = [{ server: "app", reason: "It did not answer in time, and is left out until it answers again" }];
    for (const question of questions) expect(await missing(...question), question[0]).toEqual(skipped);
    expect(await tryGet(hub, "/v1/source", { repo: "acme/shop", path: "src/tax.ts" })).toMatchObject({
      status: 503,
      error: { message: `acme/shop is on the server app. ${skipped[0].reason}` },
    });
    expect(await missing("/v1/repos")).toEqual(first[0]);
    const unknown = await tryGet(hub, repoPath("acme/new", "meta"));
    expect(unknown.error).toMatchObject({
      code: "repo_not_found",
      message: expect.stringContaining("unless it is on app"),
    });

    expect(await callTool(hub, "assess_impact", { symbol: "Money.times" })).toMatch(/low or higher.*Incomplete: app/s);
    expect((await scipfed(["remotes"])).stdout).toMatch(/^app +skipped +1 .*did not answer in time/m);
    expect([await metric("scipfed_remote_up"), await metric("scipfed_remote_skipped")]).toEqual(["0", "1"]);
  } finally {
    process.kill(app.pid, "SIGCONT");
  }

  // Reading a metric asks the remote nothing, so it is the probe that brings it back.
  await expect.poll(() => metric("scipfed_remote_up")).toBe("1");
  for (const question of questions) expect(await missing(...question), question[0]).toBeUndefined();
  expect(await get(hub, "/v1/impact", times)).toEqual(whole);
});

test("a remote whose url leads to no index server is not called ok", async () => {
  const lost = await startServer({ toml: remoteEntry("lost", { ...app, url: `${app.url}/elsewhere` }) });
  onTestFinished(() => lost.stop());
  const status = async () => (await get(lost, "/v1/remotes")).remotes[0];
  await expect
    .poll(status, { timeout: 20_000 })
    .toMatchObject({ state: "skipped", reason: "No index server is at its url" });
});
