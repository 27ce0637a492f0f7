import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { initRepository } from "../support/git.ts";
import { startOwnPostgres } from "../support/postgres.ts";
import { api, endedJob, indexOf, startCluster, symbolNames } from "./support.ts";

const upload = (server, name, headers) =>
  api(server, "POST /index/repos/app/upload", indexOf({ "a.ts": [name] }), { "x-ckb-commit": name, ...headers });

test("with NATS down, servers start, uploads and queries work, and a job waits for it", async () => {
  const cluster = await startCluster();
  onTestFinished(cluster.stop);
  await cluster.nats.kill();
  const origin = initRepository(join(cluster.folder, "origin"));
  origin.commit({ "prebuilt.scip": indexOf({ "a.ts": ["fetched"] }) });
  const config = { repos: [{ id: "built", indexing: { url: origin.path } }] };
  const [ingest, reader, worker] = await Promise.all(
    ["ingest", "index-server", "indexer"].map((command) => cluster.start(command, config)),
  );
  const ready = () => Promise.all([ingest, reader, worker].map(async (at) => (await at.fetch("/ready")).status));
  expect(await ready()).toEqual([200, 200, 503]);

  expect((await upload(ingest, "direct")).status).toBe(200);
  await expect.poll(() => symbolNames(reader, "app")).toEqual(["direct"]);
  expect((await upload(ingest, "queued", { prefer: "respond-async" })).status).toBe(202);
  await expect.poll(() => symbolNames(reader, "app")).toEqual(["queued"]);

  const { job_id, state } = (await api(ingest, "POST /v1/jobs", { repo: "built" })).data;
  expect(state).toBe("queued");
  await cluster.nats.start();
  expect(await endedJob(ingest, job_id)).toMatchObject({ state: "succeeded" });
  expect(await ready()).toEqual([200, 200, 200]);
});

test("with PostgreSQL down, callers get 503 without waiting for it, and service resumes by itself", async () => {
  const postgres = await startOwnPostgres();
  onTestFinished(postgres.remove);
  const cluster = await startCluster(postgres.url);
  onTestFinished(cluster.stop);
  // A request that waited for the database would outlast the test.
  const config = { database: { query_timeout_seconds: 600 }, repos: [{ id: "app", indexing: { url: "unused" } }] };
  const [ingest, reader] = await Promise.all(["ingest", "index-server"].map((role) => cluster.start(role, config)));
  await upload(ingest, "before");
  await expect.poll(() => symbolNames(reader, "app")).toEqual(["before"]);

  await postgres.crash();
  await expect.poll(async () => (await api(reader, "GET /index/repos/app/symbols?")).status).toBe(503);
  const replies = await Promise.all([
    api(reader, "GET /index/repos/app/search/symbols?q=b"),
    upload(ingest, "lost"),
    upload(ingest, "lost", { prefer: "respond-async" }),
    api(ingest, "POST /v1/jobs", { repo: "app" }),
  ]);
  expect(replies.map(({ status, error }) => `${status} ${error?.code}`)).toEqual(replies.map(() => "503 unavailable"));
  for (const server of [ingest, reader]) {
    const statuses = ["/health", "/ready", "/metrics"].map(async (path) => (await server.fetch(path)).status);
    expect(await Promise.all(statuses)).toEqual([200, 503, 200]);
  }

  await postgres.start();
  await expect.poll(() => symbolNames(reader, "app")).toEqual(["before"]);
  await expect.poll(async () => (await upload(ingest, "after", { prefer: "respond-async" })).status).toBe(202);
  await expect.poll(() => symbolNames(reader, "app")).toEqual(["after"]);
});
