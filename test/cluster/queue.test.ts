import { join } from "node:path";
import { withRepositoryLock } from "@scipfed/store";
import { createTestDatabase } from "@scipfed/store/testing";
import { test, vi } from "vitest";
import { initRepository } from "../support/git.ts";
import { get, upload, uploadEnded } from "../support/requests.ts";
import { api, endedJob, indexOf, jobLog, startCluster } from "./support.ts";

// These mostly wait, so they run side by side, and their processes all start at once.
vi.setConfig({ testTimeout: 180_000 });

async function setUp({ onTestFinished }) {
  const { db, url, drop } = await createTestDatabase();
  onTestFinished(drop);
  const cluster = await startCluster(url);
  onTestFinished(cluster.stop);
  const start = () => cluster.start("ingest");

  /** Keeps every upload to the repository waiting inside its transaction, until the function returned is called. */
  function block(repo) {
    return new Promise((blocked) => {
      withRepositoryLock(db, repo, () => new Promise((release) => blocked(release))).catch(() => {});
    });
  }
  const waitingOnLock = async () =>
    (await db`select from pg_stat_activity where datname = current_database() and wait_event = 'advisory'`).length;

  /** Runs a PL/pgSQL statement whenever a snapshot of the commit `bad` is written. */
  const sabotage = (statement) =>
    db.unsafe(`
      create function sabotage() returns trigger language plpgsql as $$ begin ${statement}; return new; end $$;
      create trigger sabotage before insert on snapshots for each row when (new.commit = 'bad')
        execute function sabotage()`);
  return { db, cluster, start, block, waitingOnLock, sabotage, first: await start() };
}

const enqueue = async (server, repo, commit, base) =>
  (await upload(server, repo, indexOf({ "a.ts": [commit] }), { commit, base, queued: true })).upload_id;

test.concurrent("processes apply a repository's uploads in order, while another repository's wait", async (context) => {
  const { expect } = context;
  const { first, start, block } = await setUp(context);
  const servers = [first, await start()];
  const release = await block("held");
  const held = await enqueue(first, "held", "h");
  // Each is a delta on the one before, so any other order fails.
  const ids = [];
  for (let n = 0; n < 20; n++) ids.push(await enqueue(servers[n % 2], "app", `c${n}`, n ? `c${n - 1}` : undefined));
  for (const [n, id] of ids.entries()) {
    expect(await uploadEnded(first, id)).toMatchObject({
      state: "succeeded",
      attempts: 1,
      result: { sync_seq: n + 1 },
    });
  }
  expect(await get(first, `/v1/uploads/${held}`)).toMatchObject({ state: "processing" });
  release();
  expect(await uploadEnded(first, held)).toMatchObject({ state: "succeeded", attempts: 1 });
});

test.concurrent.for(["SIGKILL", "SIGSTOP"])(
  "an upload held by a process that gets %s is applied once, within 30 s",
  async (signal, context) => {
    const { expect } = context;
    const { db, first, start, block, waitingOnLock } = await setUp(context);
    const release = await block("app");
    const id = await enqueue(first, "app", "c1");
    await expect.poll(waitingOnLock).toBe(1);
    const second = await start();
    process.kill(first.pid, signal);
    // A stopped process now gets the repository's lock, and never lets go of it.
    release();
    await expect
      .poll(() => get(second, `/v1/uploads/${id}`), { timeout: 30_000 })
      .toMatchObject({ state: "succeeded", attempts: 2 });
    if (signal === "SIGSTOP") {
      process.kill(first.pid, "SIGCONT");
      expect((await first.stop()).code).toBe(0);
    }
    expect(await db`select commit from snapshots`).toEqual([{ commit: "c1" }]);
  },
);

test.concurrent("a process that is told to stop hands its upload back at no cost in attempts, even from behind a lock", async (context) => {
  const { expect } = context;
  const { db, first, start, block, waitingOnLock } = await setUp(context);
  const release = await block("app");
  const id = await enqueue(first, "app", "c1");
  await expect.poll(waitingOnLock).toBe(1);
  expect((await first.stop()).code).toBe(0);
  expect(await db`select state, attempts_left from uploads`).toEqual([{ state: "queued", attempts_left: 5 }]);
  release();
  expect(await uploadEnded(await start(), id)).toMatchObject({ state: "succeeded" });
});

test.concurrent("an upload that keeps failing ends as failed, and the next one is applied", async (context) => {
  const { expect } = context;
  const { first, sabotage } = await setUp(context);
  await sabotage("raise 'a fault of the server'");
  const [bad, good] = [await enqueue(first, "app", "bad"), await enqueue(first, "app", "good")];
  expect(await uploadEnded(first, bad)).toMatchObject({
    state: "failed",
    attempts: 5,
    error: { code: "internal_error" },
  });
  expect(await uploadEnded(first, good)).toMatchObject({ state: "succeeded", result: { sync_seq: 1 } });
  expect(first.stderr()).toContain("a fault of the server");
});

test.concurrent("an upload that looks like an outage each time is excused for long, but not for ever", async (context) => {
  const { expect } = context;
  const { db, first, sabotage } = await setUp(context);
  await sabotage("perform pg_terminate_backend(pg_backend_pid()), pg_sleep(10)");
  const [bad, good] = [await enqueue(first, "app", "bad"), await enqueue(first, "app", "good")];
  const row = async () => (await db`select state, attempts, attempts_left from uploads where id = ${bad}`)[0];
  await expect.poll(row).toEqual({ state: "queued", attempts: 2, attempts_left: 5 });
  await db`update uploads set attempts = 100, attempts_left = 1, held_until = null where id = ${bad}`;
  expect(await uploadEnded(first, bad)).toMatchObject({ state: "failed", error: { code: "unavailable" } });
  expect(await uploadEnded(first, good)).toMatchObject({ state: "succeeded" });
});

test.concurrent("an upload whose holder died on every attempt ends as failed, and says so", async (context) => {
  const { expect } = context;
  const { db, first, start, block, waitingOnLock } = await setUp(context);
  const release = await block("app");
  const id = await enqueue(first, "app", "c1");
  await expect.poll(waitingOnLock).toBe(1);
  await first.kill();
  release();
  await db`update uploads set attempts_left = 0, held_until = now()`;
  const { state, error } = await uploadEnded(await start(), id);
  expect([state, error.message]).toEqual(["failed", expect.stringContaining("died or stalled")]);
});

test.concurrent("a worker whose delta finds that the head has moved sends the whole index", async (context) => {
  const { expect } = context;
  const { db, cluster, first, block } = await setUp(context);
  await first.stop();
  const origin = initRepository(join(cluster.folder, "origin"));
  const commit = origin.commit({ "prebuilt.scip": indexOf({ "a.ts": ["fetched"] }) });
  const config = { repos: [{ id: "app", indexing: { url: origin.path } }] };
  const [server] = await Promise.all([cluster.start("ingest", config), cluster.start("indexer")]);
  await upload(server, "app", indexOf({ "a.ts": ["base"] }));
  const release = await block("app");
  await enqueue(server, "app", "meanwhile");
  const { job_id } = (await api(server, "POST /v1/jobs", { repo: "app" })).data;
  await expect.poll(() => db`select from uploads where state in ('queued', 'processing')`).toHaveLength(2);
  release();
  const job = await endedJob(server, job_id);
  expect(job.state, await jobLog(server, job_id)).toBe("succeeded");
  expect(await Promise.all(job.upload_ids.map((id) => uploadEnded(server, id)))).toMatchObject([
    { upload_type: "delta", error: { code: "base_commit_mismatch" } },
    { upload_type: "full", result: { commit, sync_seq: 3 } },
  ]);
});
