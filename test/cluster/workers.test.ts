import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test, vi } from "vitest";
import { initRepository, writeFiles } from "../support/git.ts";
import { api, endedJob, indexOf, jobLog, runJob, startCluster, symbolNames } from "./support.ts";

// These mostly wait, so they run side by side, and their processes all start at once.
vi.setConfig({ testTimeout: 180_000 });

/** A repository whose indexer waits until `open` is called. */
async function setUp({ expect, onTestFinished }, config = {}, indexing = {}) {
  const cluster = await startCluster();
  onTestFinished(cluster.stop);
  const origin = initRepository(join(cluster.folder, "origin"));
  origin.commit({ "prebuilt.scip": indexOf({ "a.ts": ["indexed"] }), gate: "closed" });
  writeFiles(cluster.folder, { closed: "" });
  const settings = { repos: [{ id: "app", indexing: { url: origin.path, ...indexing } }], ...config };
  const [server, worker] = await Promise.all([cluster.start("serve", settings), cluster.start("indexer", settings)]);
  return {
    cluster,
    origin,
    settings,
    server,
    worker,
    open: () => writeFiles(cluster.folder, { closed: null }),
    async startJob() {
      const { job_id } = (await api(server, "POST /v1/jobs", { repo: "app" })).data;
      await expect.poll(() => jobLog(server, job_id)).toMatch(/pid \d+/);
      return job_id;
    },
  };
}

const quick = { jobs: { lease_seconds: 2 } };

test.concurrent("with default settings, a killed worker's job is taken up by another within 30 s", async (context) => {
  const { expect } = context;
  const { cluster, server, worker, open, startJob } = await setUp(context);
  const id = await startJob();
  await cluster.start("indexer");
  await worker.kill();
  open();
  await expect.poll(async () => (await api(server, `GET /v1/jobs/${id}`)).data.attempts, { timeout: 30_000 }).toBe(2);
  expect(await endedJob(server, id)).toMatchObject({ state: "succeeded", attempts: 2 });
  expect(await symbolNames(server, "app")).toEqual(["indexed"]);
  // A worker that starts removes what a killed one left.
  await cluster.start("indexer");
  expect(readdirSync(join(cluster.folder, "jobs"))).toEqual([]);
});

test.concurrent("a job whose workers keep dying ends as failed", async (context) => {
  const { expect } = context;
  const { server, worker, open, startJob } = await setUp(context, { jobs: { lease_seconds: 2, max_attempts: 1 } });
  const id = await startJob();
  await worker.kill();
  open();
  expect(await endedJob(server, id)).toMatchObject({ state: "failed", error: { code: "worker_lost" } });
});

test.concurrent("a worker that is told to stop hands its job back, at no cost in attempts", async (context) => {
  const { expect } = context;
  const { cluster, server, worker, open, startJob } = await setUp(context, {
    jobs: { lease_seconds: 5 },
    drain_seconds: 0,
  });
  const id = await startJob();
  expect((await worker.stop()).code).toBe(0);
  expect((await api(server, `GET /v1/jobs/${id}`)).data).toMatchObject({ state: "queued", attempts: 0 });
  open();
  await cluster.start("indexer");
  expect(await endedJob(server, id)).toMatchObject({ state: "succeeded", attempts: 1 });
});

test.concurrent("a running job outlasts the loss of NATS for longer than its lease", async (context) => {
  const { expect } = context;
  const { cluster, server, worker, open, startJob } = await setUp(context, { jobs: { lease_seconds: 4 } });
  const id = await startJob();
  await cluster.nats.kill();
  await cluster.nats.wipe();
  await expect.poll(async () => (await worker.fetch("/ready")).status).toBe(503);
  const leaseEnd = Date.now() + 4000;
  await expect.poll(() => Date.now()).toBeGreaterThan(leaseEnd);
  await cluster.nats.start();
  open();
  expect(await endedJob(server, id)).toMatchObject({ state: "succeeded", attempts: 1 });
});

test.concurrent("a job past its time limit fails", async (context) => {
  const { expect } = context;
  const { server } = await setUp(context, { ...quick, indexer: { timeout_seconds: 1 } });
  const { error } = await runJob(server, { repo: "app" });
  expect(error).toEqual({ code: "timed_out", message: "The job ran past its limit of 1 s" });
});

test.concurrent("a schedule fires once, however many processes keep it", async (context) => {
  const { expect } = context;
  const { cluster, settings, server, open } = await setUp(context, quick, { schedule: "*/2 * * * * *" });
  await cluster.start("ingest", settings);
  open();
  const jobs = async () => (await api(server, "GET /v1/jobs")).data.jobs;
  const requests = async () => (await jobs()).reduce((sum, job) => sum + job.requests, 0);
  const [start, before] = [Date.now(), await requests()];
  await expect.poll(requests).toBeGreaterThanOrEqual(before + 3);
  expect((await requests()) - before).toBeLessThanOrEqual(Math.ceil((Date.now() - start) / 2000) + 1);
  await expect
    .poll(async () => (await jobs()).at(-1), { timeout: 60_000 })
    .toMatchObject({ trigger: "schedule", state: "succeeded" });
});
