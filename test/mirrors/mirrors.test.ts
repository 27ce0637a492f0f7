import { createTestDatabase } from "@scipfed/store/testing";
import { afterAll, describe, expect, test } from "vitest";
import { startRelay } from "../federation/relay.ts";
import { answersOf, exportOf } from "../support/answers.ts";
import { staticKey } from "../support/config.ts";
import { fixtureIndex, moneyId } from "../support/fixtures.ts";
import { buildIndex, def, ref, symbolsOf } from "../support/indexes.ts";
import { lacking, withNotes } from "../support/notes.ts";
import {
  get,
  getAll,
  readerOf,
  repoPath,
  request,
  setPrivacy,
  tryGet,
  tryPost,
  tryUpload,
  upload,
} from "../support/requests.ts";
import { runCli, startServer } from "../support/server.ts";
import { expectEventually } from "../support/waiting.ts";
import { dropped, entryOf, jsonLog, mirrored, mirroring, updatesOf } from "./support.ts";

/* Two servers that mirror each other. `origin` holds the library and `hub` its user. */

const [toOrigin, toHub] = [await startRelay(), await startRelay()];
const databases = { origin: await createTestDatabase(), hub: await createTestDatabase() };
const servers = {};

async function startOrigin(patterns = ["*"]) {
  await servers.origin?.stop();
  const toml = staticKey("origin", "read", ...patterns) + mirroring("hub", toHub.url, "hub-key");
  servers.origin = await startServer({ toml, database: databases.origin, args: ["--auth-token", "origin-admin"] });
  toOrigin.target = servers.origin.url;
}

async function startHub() {
  await servers.hub?.stop();
  const remote = mirroring("origin", toOrigin.url, "origin-key", { repos: ["acme/*"] });
  const toml = `max_upload_size = 300000\n${staticKey("hub", "read")}${remote}`;
  servers.hub = await startServer({ toml, database: databases.hub, env: jsonLog, args: ["--auth-token", "hub-admin"] });
  toHub.target = servers.hub.url;
}

await Promise.all([startOrigin(), startHub()]);
const [origin, hub] = ["origin", "hub"].map((name) => ({ fetch: (path, init) => servers[name].fetch(path, init) }));
afterAll(async () => {
  await Promise.all([servers.origin.stop(), servers.hub.stop(), toOrigin.close(), toHub.close()]);
  await Promise.all(Object.values(databases).map((database) => database.drop()));
});

await upload(hub, "acme/shop", await fixtureIndex("shop", { source: true }));
await upload(origin, "acme/money", await fixtureIndex("money", { source: true }));
await upload(origin, "other/unwanted", { "a.ts": [] });

const times = { repo: "acme/money", symbol: moneyId("src/money.ts", "Money#times().") };
const small = (name) => ({ "a.ts": [def(symbolsOf(name)("a.ts", `${name}().`), 1, { docs: "Documented." })] });
const remove = (server, path) => request(server, path, { method: "DELETE" });
const cli = (...args) => runCli(args, { env: { SCIPFED_URL: servers.hub.url, SCIPFED_TOKEN: "hub-admin" } });

async function expectSame(repo) {
  expect(await answersOf(hub, repo)).toEqual(await answersOf(origin, repo));
  expect((await exportOf(hub, repo)).equals(await exportOf(origin, repo))).toBe(true);
  const headOf = async (server) => {
    const { default_branch: branch } = await entryOf(server, repo);
    const [{ id, sync_seq, parts, ...head }] = await getAll(server, "/v1/snapshots", { repo, branch });
    return { ...head, parts: new Set(parts) };
  };
  expect(await headOf(hub)).toEqual(await headOf(origin));
}

test("the first sync copies the matching repositories, and marks them with their origin and age", async () => {
  await mirrored(hub, "acme/money");
  await expectSame("acme/money");
  const { mirror, server } = await entryOf(hub, "acme/money");
  expect([mirror, server]).toEqual([{ server: "origin", synced_at: expect.closeTo(Date.now() / 1000, -2) }, undefined]);
  expect((await get(hub, repoPath("acme/money", "meta"))).mirror.server).toBe("origin");
  expect(await entryOf(hub, "other/unwanted")).toBeUndefined();
  expect((await cli("repos")).stdout).toMatch(/acme\/money .* mirror of origin, synced \d{4}-/);
});

test("a mirror has its origin's notes, and loses them when the origin does", async () => {
  const notes = { coverage: lacking(1, "b.ts"), facts: { missed_words: [7] } };
  for (const [at, sent] of [notes, { ...notes, facts: { missed_words: [8] } }, {}].entries()) {
    await upload(origin, "acme/noted", withNotes(small("noted"), sent), { commit: `c${at}` });
    await mirrored(hub, "acme/noted", `c${at}`);
    await expectSame("acme/noted");
    expect((await entryOf(hub, "acme/noted")).coverage).toEqual(sent.coverage);
  }
  await remove(origin, repoPath("acme/noted"));
  await dropped(hub, "acme/noted");
});

test("servers that mirror each other pass no mirror on, and count each use once", async () => {
  await mirrored(origin, "acme/shop");
  expect((await get(hub, "/index/repos")).repos.map(({ id }) => id)).toEqual(["acme/shop"]);
  const found = await tryPost(hub, "/v1/peer/search", { q: "round" });
  expect(new Set(found.data.results.map(({ repo_id }) => repo_id))).toEqual(new Set(["acme/shop"]));
  expect((await tryPost(hub, "/v1/peer/references", times)).error.code).toBe("repo_not_found");

  const [here, there] = await Promise.all([hub, origin].map((server) => getAll(server, "/v1/references", times)));
  const places = here.map(({ repo_id, from_file, line, col }) => `${repo_id} ${from_file} ${line} ${col}`);
  expect(places).toEqual([...new Set(places)]);
  expect(places.join()).toContain("acme/shop");
  expect(here).toEqual(there);
  expect(updatesOf(servers.hub, "acme/money")).toHaveLength(1);
});

test("a mirror refuses every change", async () => {
  const repo = "acme/money";
  const refusals = await Promise.all([
    tryUpload(hub, repo, small("x")),
    tryUpload(hub, repo, small("x"), { queued: true }),
    tryUpload(hub, repo, small("x"), { base: "c1" }),
    tryUpload(hub, repo, small("x"), { query: { branch: "other" } }),
    tryGet(hub, "/v1/manifest", { repo }),
    tryPost(hub, "/index/repos", { id: repo }),
    tryPost(hub, "/v1/jobs", { repo }),
    tryPost(hub, `/v1/repos/rename?repo=${repo}`, { id: "acme/cash" }),
    tryPost(hub, `/v1/repos?repo=${repo}`, { default_branch: "other", privacy: null }, "PATCH"),
    remove(hub, repoPath(repo)),
    remove(hub, `/v1/branches?repo=${repo}&branch=main`),
    remove(hub, `/v1/parts?repo=${repo}&root=.`),
  ]);
  const message = "acme/money is a read-only mirror of the server origin. Change it there";
  for (const reply of refusals)
    expect(reply).toMatchObject({ status: 403, error: { code: "read_only_mirror", message } });
  const viaSrc = await hub.fetch(`/.api/scip/upload?repository=${repo}&commit=c`, { method: "POST", body: "x" });
  expect([viaSrc.status, await viaSrc.text()]).toEqual([403, expect.stringContaining(message)]);
  expect((await tryPost(hub, "/v1/repos/rename?repo=acme/shop", { id: repo })).error.code).toBe("repo_exists");
  expect((await tryGet(hub, repoPath(repo, "files"), { branch: "next" })).error.message).toContain("only the head");
});

describe("after the first sync", () => {
  const repo = "acme/parts";
  const project = (version, edits = {}, externals = []) => {
    const id = symbolsOf("parts", version);
    const file = (name, line = 1) => [def(id(`${name}.ts`, `${name}().`), line), ref(id("a.ts", "a()."), line + 1)];
    const lines = Object.entries({ a: 1, b: 1, c: 1, d: 1, ...edits }).filter(([, line]) => line);
    return buildIndex(Object.fromEntries(lines.map(([name, line]) => [`${name}.ts`, file(name, line)])), { externals });
  };
  const top = { root: ".", indexer: "scip-typescript" };
  const tool = { root: "tool", indexer: "other" };
  const using = (...versions) =>
    Object.fromEntries(
      versions.map((version) => [`v${version}.ts`, [ref(symbolsOf("dep", version)("x.ts", "x."), 1)]]),
    );
  const edited = { b: 5, c: 0, e: 1 };
  const external = [{ symbol: symbolsOf("dep")("x.ts", "x."), docs: "Defined elsewhere." }];

  test.each([
    ["a new repository travels whole", 4, project("1.0.0"), top],
    ["only changed and added documents travel", 2, project("1.0.0", edited), top],
    ["a version bump sends no document", 0, project("2.0.0", edited), top],
    ["external symbols travel", 1, project("2.0.0", edited, external), top],
    ["external symbols go", 0, project("2.0.0", edited), top],
    ["a second part travels alone", 1, using("9.0.0"), tool],
    ["a second version of a package takes the slot that it has on the remote", 1, using("9.0.0", "1.0.0"), tool],
    ["an absolute path stays as it is", 1, { ...using("9.0.0", "1.0.0"), "/usr/include/a.h": [] }, tool],
    ["a part shares its indexer with the top one", 1, using("3.0.0"), { ...top, root: "sub" }],
    ["a part names no indexer", 1, buildIndex(using("4.0.0"), { tool: null }), { root: "." }],
    ["a part that has gone is removed", 0, project("2.0.0", edited), {}],
  ])("%s", async (commit, documents, index, query) => {
    await upload(origin, repo, index, { commit, query });
    await mirrored(hub, repo, commit);
    await expectEventually(() => updatesOf(servers.hub, repo).at(-1)).toMatchObject({ commit, documents });
    await expectSame(repo);
    expect(await getAll(hub, "/v1/snapshots", { repo })).toHaveLength(1);
  });

  test("the mirror follows the default branch and the description, and holds no other branch", async () => {
    await upload(origin, repo, project("2.0.0", { ...edited, d: 7 }), { commit: "next", query: { branch: "next" } });
    await tryPost(origin, `/v1/repos?repo=${repo}`, { default_branch: "next", description: "In parts" }, "PATCH");
    await mirrored(hub, repo, "next");
    await expectSame(repo);
    expect(await entryOf(hub, repo)).toMatchObject({ default_branch: "next", description: "In parts" });
    expect(await getAll(hub, "/v1/snapshots", { repo })).toHaveLength(1);
    expect((await get(hub, "/v1/integrity", { repo })).checks.filter(({ problems }) => problems)).toEqual([]);
  });

  test("a diff, which needs another snapshot, is put to the remote", async () => {
    const query = { repo, base: "next", head: "main" };
    await upload(origin, repo, project("2.0.0", { ...edited, e: 0 }), { commit: "less", query: { branch: "main" } });
    const { changes } = await get(hub, "/v1/diff", query);
    expect(changes).toMatchObject([{ change: "removed", symbol: { name: "e" } }]);
    expect((await cli("diff", "--repo", repo, "--base", "next", "--head", "main")).stdout).toMatch(/removed: \w+ e\b/);
    expect((await cli("remotes")).stdout).toMatch(/origin +ok +[1-9].* [1-9]\d* mirrored here/);
  });

  test("a repository that was deleted and made again between two syncs starts anew", async () => {
    await upload(origin, "acme/twice", small("first"));
    await mirrored(hub, "acme/twice");
    toOrigin.intercept = () => [503, "Down"];
    await expectEventually(async () => (await entryOf(hub, "acme/twice")).mirror.stale).toContain("503");
    await remove(origin, repoPath("acme/twice"));
    await upload(origin, "acme/twice", small("second"));
    toOrigin.intercept = undefined;
    await mirrored(hub, "acme/twice");
    await expectSame("acme/twice");
  });
});

describe("while the remote is away", () => {
  const questions = [
    ["/v1/search", { q: "times" }],
    ...["definition", "hover", "references", "implementations", "supertypes", "calls", "impact"].map((route) => [
      `/v1/${route}`,
      times,
    ]),
    ...["unreferenced", "dependencies", "links", "snapshots"].map((route) => [`/v1/${route}`, { repo: times.repo }]),
    ...["outline", "source"].map((route) => [`/v1/${route}`, { repo: times.repo, path: "src/money.ts" }]),
    [repoPath(times.repo, "symbols"), {}],
  ];
  const askAll = () => Promise.all(questions.map(([path, query]) => tryGet(hub, path, query)));

  test("mirrors answer every question, even after a restart, and say that they are stale", async () => {
    const before = await askAll();
    expect(before.filter(({ status, meta }) => status !== 200 || meta.stale_mirrors || meta.incomplete)).toEqual([]);
    await servers.origin.stop();
    await startHub();
    await expectEventually(async () => (await entryOf(hub, times.repo)).mirror.stale).toBe(
      "The remote could not be reached",
    );

    const after = await askAll();
    expect(after.map(({ data }) => data)).toEqual(before.map(({ data }) => data));
    for (const { meta } of after) {
      expect(meta.incomplete).toBeUndefined();
      expect(meta.stale_mirrors).toMatchObject([{ server: "origin", stale: "The remote could not be reached" }]);
    }
    expect((await cli("search", "times")).stderr).toMatch(/May be out of date: this rests on a mirror of origin, not/);
  });

  test("an answer that rests on no mirror, or on none that the caller may read, does not mention one", async () => {
    const stranger = await readerOf(hub, "acme/shop");
    for (const reply of [
      await tryGet(hub, repoPath("acme/shop", "symbols")),
      await tryGet(hub, "/v1/search", { q: "round", repo: "acme/shop" }),
      await tryGet(stranger, "/v1/search", { q: "round" }),
    ]) {
      expect([reply.status, reply.meta.stale_mirrors]).toEqual([200, undefined]);
    }
  });

  test("agents are told", async () => {
    const call = async (name, input) => {
      const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name, arguments: input } });
      const headers = { "content-type": "application/json", accept: "application/json, text/event-stream" };
      return (await hub.fetch("/mcp", { method: "POST", body, headers })).text();
    };
    expect(await call("list_repositories", {})).toContain("mirror of origin, not synced since");
    expect(await call("search_symbols", { query: "times" })).toContain("May be out of date");
  });

  test("they recover by themselves, and one that is out of the token's patterns is dropped", async () => {
    await startOrigin(["acme/m*", "acme/s*"]);
    await mirrored(hub, times.repo);
    expect((await askAll()).filter(({ meta }) => meta.stale_mirrors)).toEqual([]);
    expect(await entryOf(hub, "acme/parts")).toBeUndefined();
  });
});

test.each([
  ["deleted", (repo) => remove(origin, repoPath(repo)), undefined],
  ["renamed", (repo) => tryPost(origin, `/v1/repos/rename?repo=${repo}`, { id: "other/renamed" }), undefined],
  ["hidden", (repo) => setPrivacy(origin, repo, { expose_paths: false }), /hides folders/],
  ["stripped", (repo) => setPrivacy(origin, repo, { path_prefix_strip: "src" }), /hides folders/],
  ["redacted", (repo) => setPrivacy(origin, repo, { mode: "redacted" }), /redacted/],
  ["unsigned", (repo) => setPrivacy(origin, repo, { expose_signatures: false }), /hides signatures/],
  ["grown", (repo) => upload(origin, repo, { "a.ts": { text: "x".repeat(400_000) } }), /max_upload_size/],
])("a repository that is %s is dropped", async (name, change, reason) => {
  const repo = `acme/s-${name}`;
  await upload(origin, repo, small(name));
  await mirrored(hub, repo);
  const [{ id }] = await databases.hub.db`select id from repositories where name = ${repo}`;
  await change(repo);
  await dropped(hub, repo);
  const expected = reason && expect.objectContaining({ server: "origin", not_mirrored: expect.stringMatching(reason) });
  await expectEventually(() => entryOf(hub, repo)).toEqual(expected);
  await expectEventually(async () => (await databases.hub.db`select from documents where repo_id = ${id}`).length).toBe(
    0,
  );
});

test("a repository that stays remote is asked for there, and is missed when the remote is away", async () => {
  const search = () => tryGet(hub, "/v1/search", { q: "hidden" });
  expect((await search()).data.results).toMatchObject([{ repo_id: "acme/s-hidden", server: "origin" }]);
  toOrigin.intercept = () => [502, "Down"];
  await expectEventually(async () => (await search()).meta.incomplete).toMatchObject([{ server: "origin" }]);
  toOrigin.intercept = undefined;
  await setPrivacy(origin, "acme/s-hidden", {});
  await mirrored(hub, "acme/s-hidden");
});

test("a walk counts a mirror's uses once, beside those of a repository that stays on the same remote", async () => {
  const repo = "acme/s-unsigned";
  await upload(origin, repo, { "use.ts": [ref(times.symbol, 1)] }, { commit: "user" });
  await expectEventually(async () => (await entryOf(hub, repo)).commit).toBe("user");
  const usesFrom = async (server) =>
    (await get(server, "/v1/calls", times)).edges.map(
      (edge) => `${edge.repo_id} ${edge.caller_file}:${edge.call_line}`,
    );
  const here = (await usesFrom(hub)).sort();
  expect(here).toContain(`${repo} use.ts:1`);
  expect(here).toEqual([...new Set(await usesFrom(origin))].sort());
});

test("a local repository keeps its id, and so does one that has been renamed", async () => {
  toOrigin.intercept = toHub.intercept = () => [503, "Down"];
  await expectEventually(async () => (await entryOf(origin, "acme/shop")).mirror.stale).toContain("503");
  await expectEventually(async () => (await entryOf(hub, "acme/money")).mirror.stale).toContain("503");
  for (const repo of ["acme/same", "acme/same-before"]) {
    await upload(hub, repo, small("ours"), { commit: "ours" });
    await upload(origin, repo, small("theirs"), { commit: "theirs" });
  }
  await tryPost(hub, "/v1/repos/rename?repo=acme/same-before", { id: "local/after" });
  await upload(origin, "acme/same-last", small("last"));
  toOrigin.intercept = toHub.intercept = undefined;
  await mirrored(hub, "acme/same-last");
  for (const repo of ["acme/same", "acme/same-before"]) {
    const { commit, mirror } = await get(hub, repoPath(repo, "meta"));
    expect([commit, mirror]).toEqual(["ours", undefined]);
  }
});
