import { setTimeout as sleep } from "node:timers/promises";
import { connect, disconnect } from "@scipfed/store";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { type OwnPostgres, type PostgresServer, startOwnPostgres } from "../support/postgres.ts";
import type { TestServer } from "../support/server.ts";
import { api, type Cluster, indexOf, startCluster, symbolNames } from "./support.ts";

let postgres: OwnPostgres;
let replica: PostgresServer;
let cluster: Cluster;
let ingest: TestServer;
/** The first reads the primary, and the second a streaming replica. */
let readers: TestServer[];

beforeAll(async () => {
  postgres = await startOwnPostgres();
  replica = await postgres.addReplica();
  cluster = await startCluster(postgres.url);
  [ingest, ...readers] = await Promise.all([
    cluster.start("ingest"),
    cluster.start("index-server"),
    cluster.start("index-server", { database: { replica_url: replica.url } }),
  ]);
});
afterAll(async () => {
  await cluster?.stop();
  await postgres?.remove();
});

const upload = (repo, names) =>
  api(ingest, `POST /index/repos/${repo}/upload`, indexOf({ "secret/a.ts": names }), { "x-ckb-commit": names[0] });
const onEach = (read, expected) => Promise.all(readers.map((at) => expect.poll(() => read(at)).toEqual(expected)));

function open(url) {
  const db = connect({ url });
  onTestFinished(() => disconnect(db));
  return db;
}

test("a cursor from one server goes on at the other, in the snapshot where it began", async () => {
  await upload("paged", ["a", "b", "c", "d"]);
  await onEach((at) => symbolNames(at, "paged"), ["a", "b", "c", "d"]);
  const names = [];
  for (let page = 0, cursor = ""; page < 4; page++) {
    const { data, meta } = await api(readers[page % 2], `GET /index/repos/paged/symbols?limit=1${cursor}`);
    names.push(data.symbols[0].name);
    cursor = `&cursor=${meta.cursor}`;
    await upload("paged", [`later${page}`]);
  }
  expect(names).toEqual(["a", "b", "c", "d"]);
});

/** Has each server cache four replies, makes each of them wrong, and asks once more a second later. */
async function expectCachesToGiveWay(prefix, beforeTheChanges = async () => {}) {
  const [moved, hidden, deleted] = ["moved", "hidden", "deleted"].map((name) => prefix + name);
  for (const repo of [moved, hidden, deleted]) await upload(repo, ["old"]);
  const { key_id, token } = (await api(ingest, "POST /v1/tokens", { name: prefix, scopes: ["read"] })).data;
  const files = (at, repo, headers) => api(at, `GET /index/repos/${repo}/files`, undefined, headers);
  const seen = async (at) => ({
    names: await symbolNames(at, moved),
    showsFolder: JSON.stringify(await files(at, hidden)).includes("secret/"),
    ofDeleted: (await files(at, deleted)).status,
    withToken: (await files(at, moved, { authorization: `Bearer ${token}` })).status,
  });
  const hits = async (at) => (await (await at.fetch("/metrics")).text()).match(/cache_hits_total.*listFiles.*/)?.[0];
  await onEach(seen, { names: ["old"], showsFolder: true, ofDeleted: 200, withToken: 200 });
  for (const at of readers) {
    const before = await hits(at);
    await expect.poll(() => seen(at).then(() => hits(at))).not.toBe(before);
  }

  await beforeTheChanges();
  await upload(moved, ["new"]);
  await api(ingest, `PATCH /v1/repos?repo=${hidden}`, { privacy: { expose_paths: false } });
  await api(ingest, `DELETE /index/repos/${deleted}`);
  await api(ingest, `DELETE /v1/tokens/${key_id}`);
  await sleep(1000);
  const expected = { names: ["new"], showsFolder: false, ofDeleted: 404, withToken: 401 };
  expect(await Promise.all(readers.map(seen))).toEqual([expected, expected]);
}

const listeners = async () =>
  (await open(postgres.url)`select pid from pg_stat_activity where application_name = 'scipfed changes'`).map(
    ({ pid }) => pid,
  );

test("within a second, caches give way to an upload, a privacy change, a deletion and a revocation", () =>
  expectCachesToGiveWay("told-"));

test.each([
  ["is cut", "SIGTERM"],
  ["goes silent", "SIGSTOP"],
])("they do so too when the connection that tells them %s", (_how, signal) =>
  expectCachesToGiveWay(signal, async () => {
    const pids = await listeners();
    expect(pids.length).toBeGreaterThanOrEqual(readers.length);
    for (const pid of pids) process.kill(pid, signal);
    if (signal === "SIGSTOP") onTestFinished(() => void pids.map((pid) => process.kill(pid, "SIGCONT")));
  }),
);

test("queries go to the replica", async () => {
  const queries = await open(replica.url)`
    select query from pg_stat_activity where application_name = 'scipfed' and pg_is_in_recovery() and pid <> pg_backend_pid()`;
  expect(queries.filter(({ query }) => /memberships|documents/.test(query))).not.toEqual([]);
});

test("while the replica lags, new snapshots and privacy changes are served all the same", async () => {
  await upload("lagging", ["old"]);
  await onEach((at) => symbolNames(at, "lagging"), ["old"]);
  const standby = open(replica.url);
  await standby`select pg_wal_replay_pause()`;
  await expect.poll(async () => (await standby`select pg_get_wal_replay_pause_state() as is`)[0].is).toBe("paused");
  const { sync_seq } = (await upload("lagging", ["new"])).data;
  expect(await symbolNames(readers[1], "lagging", `min_seq=${sync_seq}`)).toEqual(["new"]);
  await api(ingest, "PATCH /v1/repos?repo=lagging", { privacy: { expose_paths: false } });
  await onEach(
    async (at) => JSON.stringify(await api(at, "GET /index/repos/lagging/files")).includes("secret/"),
    false,
  );
  await standby`select pg_wal_replay_resume()`;
});

test("while the replica is down, its server stays ready and reads the primary", async () => {
  await replica.crash();
  const { sync_seq } = (await upload("alone", ["served"])).data;
  expect(await symbolNames(readers[1], "alone", `min_seq=${sync_seq}`)).toEqual(["served"]);
  expect((await readers[1].fetch("/ready")).status).toBe(200);
});
