import { setTimeout as sleep } from "node:timers/promises";
import { createTestDatabase } from "@scipfed/store/testing";
import { afterAll, afterEach, expect, onTestFinished, test } from "vitest";
import { startRelay } from "../federation/relay.ts";
import { answersOf, exportOf } from "../support/answers.ts";
import { def, symbolsOf } from "../support/indexes.ts";
import { withNotes } from "../support/notes.ts";
import { get, getAll, readerOf, request, setPrivacy, tryPost, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { expectEventually } from "../support/waiting.ts";
import { startReleasedFront } from "./released-front.ts";
import { dropped, entryOf, jsonLog, mirrored, mirroring, updatesOf } from "./support.ts";

/* What becomes of mirrors as the server that holds them crashes, is configured anew, or loses its token. */

const [origin, relay] = await Promise.all([startServer(), startRelay()]);
relay.target = origin.url;
afterAll(() => Promise.all([origin.stop(), relay.close()]));
afterEach(() => Object.assign(relay, { hanging: false, intercept: undefined }));

const defining = (name, line = 1) => ({ [`${name}.ts`]: [def(symbolsOf(name)(`${name}.ts`, `${name}().`), line)] });
for (const name of ["one", "two", "three"]) await upload(origin, `acme/${name}`, defining(name));

const ofOrigin = (more = {}) => mirroring("origin", relay.url, origin.token, { repos: ["acme/*"], ...more });

/** Returns the function that starts a server on a database of this test's own. */
async function newHub() {
  const database = await createTestDatabase();
  const started = [];
  onTestFinished(async () => {
    await Promise.all(started.map((server) => server.stop()));
    await database.drop();
  });
  async function start(remotes: string) {
    const toml = `[jobs]\nlease_seconds = 1\n${remotes}`;
    const server = await startServer({ toml, database, env: jsonLog, args: ["--auth-token", "hub-admin"] });
    started.push(server);
    return server;
  }
  return { db: database.db, start };
}

const mirrorsOn = async (hub) => (await getAll(hub, "/v1/repos")).filter(({ mirror }) => mirror).map(({ id }) => id);

test("a crash in the middle of a sync leaves the mirror whole, and then one node at a time syncs", async () => {
  const repo = "crash/parts";
  const uploadBoth = async (commit, line) => {
    for (const root of ["a", "b"]) await upload(origin, repo, defining(root, line), { commit, query: { root } });
  };
  const remotes = ofOrigin({ repos: [repo] });
  const { db, start } = await newHub();
  await uploadBoth("old", 1);
  const first = await start(remotes);
  await mirrored(first, repo, "old");
  const old = await answersOf(first, repo);

  relay.intercept = () => [503, "Down"];
  await expectEventually(async () => (await entryOf(first, repo)).mirror.stale).toContain("503");
  await uploadBoth("new", 2);
  // The sync has written the first part's documents when it comes to wait for this table.
  await db.begin(async (tx) => {
    await tx`lock table used_packages in exclusive mode`;
    relay.intercept = undefined;
    const waiting = () => db`select from pg_locks where not granted and relation = 'used_packages'::regclass`;
    await expectEventually(async () => (await waiting()).length).toBe(1);
    await first.kill();
  });

  const exports = () => relay.seen.filter(({ url }) => url.startsWith("/v1/export")).length;
  const before = exports();
  relay.intercept = (url) => {
    if (url.startsWith("/v1/snapshots")) relay.hanging = true;
  };
  const nodes = await Promise.all([start(remotes), start(remotes)]);
  await expectEventually(() => relay.hanging).toBe(true);
  const listings = () => relay.seen.filter(({ url }) => url.startsWith("/index/repos?limit")).length;
  const listed = listings();
  // The one sync that is running outlasts its lease, which it must renew.
  await sleep(1500);
  expect([listings(), exports() - before <= 1]).toEqual([listed, true]);
  for (const node of nodes) expect(await answersOf(node, repo)).toEqual(old);

  Object.assign(relay, { hanging: false, intercept: undefined });
  await Promise.all(nodes.map((node) => node.stop()));
  const last = await start(remotes);
  await mirrored(last, repo, "new");
  expect(await answersOf(last, repo)).toEqual(await answersOf(origin, repo));
  await expectEventually(() => updatesOf(last, repo)).toMatchObject([{ upload_type: "delta", documents: 2 }]);
});

test("a revoked token drops every mirror, and a proxy's refusal none", async () => {
  const made = await tryPost(origin, "/v1/tokens", { name: "hub", scopes: ["read"] });
  const hub = await (await newHub()).start(ofOrigin({ token: made.data.token }));
  await expectEventually(() => mirrorsOn(hub)).toHaveLength(3);
  for (const refusal of [
    [401, "Sign in"],
    [404, "No such site"],
    [200, { data: { repos: null } }],
  ]) {
    relay.intercept = () => refusal;
    const reason = refusal[0] === 200 ? "not understood" : `${refusal[0]}`;
    await expectEventually(async () => (await entryOf(hub, "acme/one")).mirror.stale).toContain(reason);
    expect(await mirrorsOn(hub)).toHaveLength(3);
  }
  relay.intercept = undefined;
  expect((await request(origin, `/v1/tokens/${made.data.key_id}`, { method: "DELETE" })).status).toBe(200);
  await expectEventually(() => mirrorsOn(hub)).toEqual([]);
  expect((await request(hub, "/v1/search?q=one")).meta.incomplete).toMatchObject([{ server: "origin" }]);
});

test("mirrors that the configuration no longer asks for go at start-up, although the remote is away", async () => {
  const { db, start } = await newHub();
  const hub = await start(ofOrigin());
  await expectEventually(() => mirrorsOn(hub)).toHaveLength(3);
  expect((await get(hub, "/v1/remotes")).remotes).toMatchObject([{ mirrored: 3, repos: 0, hidden: [] }]);
  await hub.stop();
  relay.intercept = () => [503, "Down"];

  const narrowed = await start(`${ofOrigin({ repos: ["acme/t*"] })}[[repos]]\nid = "acme/three"\n`);
  expect(await mirrorsOn(narrowed)).toEqual(["acme/two"]);
  await upload(narrowed, "acme/three", defining("ours"));
  await narrowed.stop();

  const off = await start(ofOrigin({ mirror: false }));
  expect(await mirrorsOn(off)).toEqual([]);
  expect(await db`select r.name from documents d join repositories r on r.id = d.repo_id`).toEqual([
    { name: "acme/three" },
  ]);
});

test("one repository's broken export holds up no other, and an earlier remote keeps its ids", async () => {
  const earlier = mirroring("earlier", origin.url, (await readerOf(origin, "acme/two")).token, { mirror: false });
  relay.intercept = (url) => (/^\/v1\/export.*acme%2Fone/.test(url) ? [200, "not an index"] : undefined);
  const hub = await (await newHub()).start(earlier + ofOrigin({ repos: ["acme/*", "more/*"] }));
  await mirrored(hub, "acme/three");
  await expectEventually(async () => (await entryOf(hub, "acme/one")).not_mirrored).toContain(
    "could not be read whole",
  );
  expect(await entryOf(hub, "acme/two")).toMatchObject({ server: "earlier" });
  expect(await mirrorsOn(hub)).toEqual(["acme/three"]);

  // An empty repository is mirrored too, and a part brings its coverage and its facts.
  const repo = "more/noted";
  await tryPost(origin, "/index/repos", { id: repo });
  await mirrored(hub, repo, "");
  for (const indexed of [1, 2]) {
    const coverage = { tracked: 2, indexed, missed: [] };
    const index = withNotes(defining("noted"), { coverage, facts: { missed_words: [indexed] } });
    await upload(origin, repo, index, { commit: `c${indexed}` });
    await mirrored(hub, repo, `c${indexed}`);
    expect((await entryOf(hub, repo)).coverage).toEqual(coverage);
    expect((await exportOf(hub, repo)).equals(await exportOf(origin, repo))).toBe(true);
  }
  await request(origin, `/v1/parts?repo=${repo}&root=.`, { method: "DELETE" });
  await expectEventually(async () => (await entryOf(hub, repo)).file_count).toBe(0);
});

test("a remote that exports no deltas is mirrored by whole parts, and only what it hides nothing of", async () => {
  const repo = "old/lib";
  const front = await startReleasedFront(origin.url);
  onTestFinished(front.close);
  await upload(origin, repo, { ...defining("a"), ...defining("b"), "/usr/include/c.h": [] });
  const hub = await (await newHub()).start(mirroring("origin", front.url, origin.token, { repos: [repo] }));
  await mirrored(hub, repo);
  await upload(origin, repo, { ...defining("a", 2), ...defining("d") }, { commit: "c2" });
  await mirrored(hub, repo, "c2");
  expect(await answersOf(hub, repo)).toEqual(await answersOf(origin, repo));

  // Once the remote has been upgraded, the mirror is made again so that deltas fit it.
  front.upgraded = true;
  await expectEventually(() => updatesOf(hub, repo).at(-1)).toMatchObject({ upload_type: "full", commit: "c2" });
  front.upgraded = false;
  await setPrivacy(origin, repo, { expose_source: false });
  await dropped(hub, repo);
  await expectEventually(async () => (await entryOf(hub, repo))?.not_mirrored).toContain("too old to say");
});
