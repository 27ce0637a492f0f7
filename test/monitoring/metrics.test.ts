import { readFileSync } from "node:fs";
import { join } from "node:path";
import { connect, disconnect } from "@scipfed/store";
import { afterAll, describe, expect, onTestFinished, test } from "vitest";
import { buildIndex, def, symbolsOf } from "../support/indexes.ts";
import { startOwnPostgres } from "../support/postgres.ts";
import { startReceiver } from "../support/receiver.ts";
import { request, tryPost, tryUpload, upload, uploadEnded } from "../support/requests.ts";
import { repositoryRoot, runCli, startServer } from "../support/server.ts";

const [postgres, receiver, remote] = await Promise.all([
  startOwnPostgres(),
  startReceiver(),
  startServer({ env: { SCIPFED_LOG_LEVEL: "debug" } }),
]);
const standby = await postgres.addReplica();
const db = connect({ url: postgres.url });
const server = await startServer({
  database: postgres,
  env: { SCIPFED_LOG_LEVEL: "debug" },
  toml: `
    indexer.in_serve = false
    database.query_timeout_seconds = 3600
    database.replica_url = "${standby.url}"
    quota = { total_bytes = 1000000, total_queue_bytes = 10000 }
    repos = [{ id = "canary/job", indexing = { url = "/nowhere" } }]
    webhooks = [{ id = "h", url = "${receiver.url}", events = ["index.updated"] }]
    remotes = [{ name = "eu", url = "${remote.url}", token = "${remote.token}", repos = ["far/*"], refresh_seconds = 0.3 }]`,
});
afterAll(async () => {
  await Promise.all([server.kill(), remote.stop(), receiver.close(), disconnect(db)]);
  await postgres.remove();
});

const scrape = async () => (await server.fetch("/metrics")).text();

/** Each series of ours but the histograms, without `scipfed_`, and its value. */
async function figures() {
  const lines = [...(await scrape()).matchAll(/^scipfed_(?!\w+_duration)(\S+) (\S+)$/gm)];
  return Object.fromEntries(lines.map(([, series, value]) => [series, Number(value)]));
}

const indexOf = (name) => ({ "a.ts": [def(symbolsOf(name)("a.ts", `${name}().`), 1)] });
const age = (repo, days) => db`update snapshots set created_at = created_at - make_interval(days => ${days})
  where repo_id = (select id from repositories where name = ${repo})`;

// The costly figures are kept for a minute, so all that they count is in place before the first scrape.
for (const name of ["fresh", "stale", "obsolete", "renewed", "carried"])
  await upload(server, `canary/${name}`, indexOf(name));
for (const [name, days] of Object.entries({ stale: 31, obsolete: 91, renewed: 40, carried: 40 }))
  await age(`canary/${name}`, days);
await upload(server, "canary/renewed", indexOf("renewed"));
await upload(server, "canary/carried", indexOf("sibling"), { query: { root: "sibling" } });
// A delta for a repository that does not exist fails, and its bytes are kept for a retry.
const orphan = buildIndex(indexOf("orphan"));
const failed = await tryUpload(server, "canary/absent", orphan, { base: "c0", queued: true });
await uploadEnded(server, failed.data.upload_id);

test("a repository is as stale as its oldest part, and an upload that changes nothing freshens it", async () => {
  await expect.poll(figures).toMatchObject({
    'repositories{freshness="fresh"}': 2,
    'repositories{freshness="stale"}': 2,
    'repositories{freshness="obsolete"}': 1,
  });
});

test("storage counts a failed upload's bytes, and the share of each quota", async () => {
  await expect.poll(figures).toMatchObject({
    'storage_bytes{kind="queued"}': 0,
    'storage_bytes{kind="failed"}': orphan.length,
    'quota_used_ratio{quota="total_queue_bytes"}': orphan.length / 10_000,
    'quota_used_ratio{quota="total_bytes"}': expect.toSatisfy((share) => share > 0.001 && share < 1),
    database_bytes: expect.toSatisfy((bytes) => bytes > 1e6),
  });
});

const about = (seconds) => expect.toSatisfy((value) => value >= seconds && value < seconds + 600);

test("a job that no worker takes shows its wait, which a retry starts again", async () => {
  const oldest = 'queue_oldest_seconds{queue="jobs"}';
  await expect.poll(figures).toMatchObject({ [oldest]: 0 });
  const { job_id } = (await tryPost(server, "/v1/jobs", { repo: "canary/job" })).data;
  await db`update jobs set queued_at = queued_at - interval '1 hour', created_at = created_at - interval '1 hour'`;
  await expect.poll(figures).toMatchObject({ [oldest]: about(3600), 'jobs{state="queued"}': 1 });
  for (const action of ["cancel", "retry"]) await request(server, `/v1/jobs/${job_id}/${action}`, { method: "POST" });
  await expect.poll(figures).toMatchObject({ [oldest]: about(0), 'jobs{state="queued"}': 1 });
});

test("an upload that stays queued shows its wait", async () => {
  await db`update uploads set state = 'queued', queued_at = now() - interval '1 hour', held_until = now() + interval '1 day'
    where id = ${failed.data.upload_id}`;
  await expect.poll(figures).toMatchObject({ 'queue_oldest_seconds{queue="uploads"}': about(3600), uploads_queued: 1 });
});

test("every metric that an alert names is exported, every one exported is documented, and none names a repository", async () => {
  await expect.poll(scrape).toContain('scipfed_webhook_tries_total{outcome="delivered"}');
  const [text, read] = [await scrape(), (path) => readFileSync(join(repositoryRoot, path), "utf8")];
  const namesIn = (source, pattern) => [...new Set(source.match(pattern))];
  const alerted = namesIn(read("deploy/alerts.yaml"), /scipfed_\w+/g);
  expect(alerted.length).toBeGreaterThan(8);
  expect(alerted.filter((name) => !new RegExp(`^${name}[{ ]`, "m").test(text))).toEqual([]);
  const exported = namesIn(text, /(?<=^# TYPE )scipfed_\w+/gm);
  expect(exported.filter((name) => !read("docs/monitoring.md").includes(`\`${name}\``))).toEqual([]);
  expect(text).not.toContain("canary");
});

describe("a request's id", () => {
  const linesOf = (at, id) =>
    at
      .stderr()
      .split("\n")
      .filter((line) => line.includes(id));
  const withId = (id) => ({ "x-request-id": id });

  test("is in the lines about its upload, direct or queued", async () => {
    await upload(server, "canary/traced", indexOf("traced"), { headers: withId("ci-1") });
    await tryUpload(server, "canary/traced", indexOf("again"), {
      headers: { ...withId("ci-2"), prefer: "respond-async" },
    });
    await expect.poll(() => linesOf(server, "ci-1").join()).toContain("Upload applied");
    await expect.poll(() => linesOf(server, "ci-2").join()).toContain("Upload queued");
  });

  test("goes with the requests that an MCP tool makes", async () => {
    const body = JSON.stringify({
      jsonrpc: "2.0",
      id: 1,
      method: "tools/call",
      params: { name: "list_repositories", arguments: {} },
    });
    const accepted = { accept: "application/json, text/event-stream", "content-type": "application/json" };
    await server.fetch("/mcp", { method: "POST", body, headers: { ...accepted, ...withId("agent-1") } });
    await expect.poll(() => linesOf(server, "agent-1").join()).toContain("listCatalogue");
  });

  test("is shown by the command when the server fails, and finds the cause in the log", async () => {
    await db`alter table repository_sizes rename to moved`;
    onTestFinished(() => db`alter table moved rename to repository_sizes`);
    const { stderr } = await runCli(["storage"], {
      env: { SCIPFED_URL: server.url, SCIPFED_TOKEN: server.token },
    });
    const id = stderr.match(/Request id: (\w+)/)?.[1];
    await expect.poll(() => linesOf(server, String(id)).join()).toContain("Request failed");
  });

  test("is passed on to a remote", async () => {
    await upload(remote, "far/lib", indexOf("distant"));
    await request(server, "/v1/search?q=distant", { headers: withId("across-1") });
    await expect.poll(() => linesOf(remote, "across-1").join()).toContain("peerSearch");
  });
});

test("a remote that stops answering shows", async () => {
  await expect.poll(figures).toMatchObject({ 'remote_up{remote="eu"}': 1 });
  await remote.stop();
  await expect.poll(figures).toMatchObject({ 'remote_up{remote="eu"}': 0 });
});

test("a replica that is away shows apart from the primary", async () => {
  await expect.poll(figures).toMatchObject({ 'database_up{database="replica"}': 1 });
  await standby.crash();
  await expect
    .poll(figures)
    .toMatchObject({ 'database_up{database="replica"}': 0, 'database_up{database="primary"}': 1 });
});

const up = { 'database_up{database="primary"}': 1, change_feed_trusted: 1, 'jobs{state="queued"}': 1 };

// Queries may take an hour here, so a scrape that waited for one would outlast the test.
test.each([
  ["frozen", () => postgres.freeze()],
  ["down", () => postgres.crash().then(() => postgres.start)],
])("with PostgreSQL %s, /metrics answers and says so", async (_, breakIt) => {
  await expect.poll(figures).toMatchObject(up);
  const mend = await breakIt();
  try {
    expect(await figures()).toMatchObject({
      'database_up{database="primary"}': 0,
      uploads_queued: Number.NaN,
      webhook_backlog: Number.NaN,
      'queue_oldest_seconds{queue="jobs"}': Number.NaN,
    });
    await expect.poll(figures).toMatchObject({ change_feed_trusted: 0 });
  } finally {
    await mend();
  }
  await expect.poll(figures).toMatchObject(up);
});
