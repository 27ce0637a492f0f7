import { afterAll, beforeAll, expect, test } from "vitest";
import { createTestDatabase, type TestDatabase } from "../testing/index.ts";
import { claimJob, endJob, heldJob, recordProgress, requeueJob } from "./attempts.ts";
import { cancelJob, getJob, getJobLog, listJobs, retryJob } from "./manage-jobs.ts";
import { requestJob } from "./request-job.ts";
import { lockDueSchedules, registerSchedules } from "./schedules.ts";
import { dropOldJobs, lockAbandonedJobs, takeJobsToAnnounce } from "./sweep-jobs.ts";

let database: TestDatabase;
beforeAll(async () => {
  database = await createTestDatabase();
});
afterAll(() => database.drop());

const inTransaction = (work, ...args) => database.db.begin((tx) => work(tx, ...args));
const request = async (repo, more = {}) => (await inTransaction(requestJob, { repo, trigger: "push", ...more })).id;
const claim = (id, secret = "one", lease = 60) => inTransaction(claimJob, { job_id: id, secret, worker: "w" }, lease);

test("requests for one branch that race become one job, which keeps any force", async () => {
  const ids = await Promise.all([true, false, false, false].map((force) => request("race", { branch: "main", force })));
  expect(new Set(ids).size).toBe(1);
  expect(await getJob(database.db, ids[0])).toMatchObject({ requests: 4, force: true, state: "queued" });
});

test("another branch, a pinned commit and a push during a run each get a job of their own", async () => {
  const first = await request("own", { branch: "main" });
  const others = [await request("own", { branch: "dev" }), await request("own", { branch: "main", commit: "a" })];
  await claim(first);
  expect(new Set([first, ...others, await request("own", { branch: "main" })]).size).toBe(4);
});

test("one job runs per branch, and one for the default branch waits for them all", async () => {
  const running = await request("order", { branch: "main" });
  await claim(running);
  const [same, other, unknown] = [
    await request("order", { branch: "main" }),
    await request("order", { branch: "dev" }),
    await request("order"),
  ];
  expect([await claim(same), await claim(unknown)]).toEqual([undefined, undefined]);
  const announced = await takeJobsToAnnounce(database.db, 60);
  expect([same, other, unknown].filter((id) => announced.includes(id))).toEqual([other]);
  expect(await takeJobsToAnnounce(database.db, 60)).toEqual([]);
  await inTransaction(endJob, running);
  expect(await takeJobsToAnnounce(database.db, 60)).toEqual([same]);
});

test("a branch's jobs start in the order asked, whichever a worker hears of first", async () => {
  const [first, second] = [await request("line", { commit: "a" }), await request("line", { commit: "b" })];
  expect(await claim(second)).toBeUndefined();
  await cancelJob(database.db, first);
  expect(await claim(second)).toMatchObject({ state: "running" });
});

test("of workers that race for a job, one gets it", async () => {
  const id = await request("claims");
  const claims = await Promise.all(["a", "b", "c", "d"].map((secret) => claim(id, secret)));
  expect(claims.filter(Boolean)).toHaveLength(1);
});

test("an attempt's secret is good for its own job, until the job is given to another", async () => {
  const [id, other] = [await request("fence"), await request("fence-other")];
  await claim(id, "old", -1);
  await claim(other, "else");
  expect(await heldJob(database.db, { job_id: other, secret: "old" })).toBeUndefined();
  expect((await inTransaction(lockAbandonedJobs)).map((job) => job.id)).toEqual([id]);
  await inTransaction(requeueJob, id, { counted: true });
  expect(await claim(id, "new")).toMatchObject({ attempts: 2 });
  expect(await recordProgress(database.db, { job_id: id, secret: "old", log: "late" }, 60)).toBe(false);
  expect(await recordProgress(database.db, { job_id: id, secret: "new", log: "a\0\ud800" }, 60)).toBe(true);
  expect(await getJobLog(database.db, id)).toBe("a\ufffd\ufffd");
});

test("only an open job can be cancelled, and only a failed or cancelled one retried", async () => {
  const id = await request("manage");
  expect(await retryJob(database.db, id)).toBeUndefined();
  await claim(id);
  expect(await cancelJob(database.db, id)).toMatchObject({ state: "cancelled" });
  expect(await heldJob(database.db, { job_id: id, secret: "one" })).toBeUndefined();
  expect(await cancelJob(database.db, id)).toBeUndefined();
  expect(await retryJob(database.db, id)).toMatchObject({ state: "queued", attempts: 0, finishedAt: null });
  for (const bad of ["x", "-1", "9".repeat(30)]) expect(await getJob(database.db, bad)).toBeUndefined();
});

test("lists go by number, newest first, and only * is special in a pattern", async () => {
  const ids = [];
  for (let branch = 0; branch < 100; branch++) ids.unshift(await request("a_b/c", { branch: String(branch) }));
  await request("axb/c");
  const list = async (filter) => (await listJobs(database.db, { patterns: ["a_b/*"], ...filter })).map(({ id }) => id);
  expect(await list({ limit: 200 })).toEqual(ids);
  expect(await list({ limit: 2, before: ids[4] })).toEqual(ids.slice(5, 7));
});

test("old jobs are dropped only if they are over", async () => {
  const [over, open] = [await request("old", { branch: "a" }), await request("old", { branch: "b" })];
  await cancelJob(database.db, over);
  await dropOldJobs(database.db, 0);
  expect((await listJobs(database.db, { patterns: [], repo: "old", limit: 9 })).map(({ id }) => id)).toEqual([open]);
});

test("a schedule that fell due stays due across a restart, unless its pattern changed", async () => {
  const register = (dueAt, ...patterns) =>
    registerSchedules(
      database.db,
      patterns.map((pattern, at) => ({ repo: `repo${at}`, pattern, dueAt })),
    );
  await register(new Date(0), "0 1 * * *", "0 1 * * *");
  await register(new Date(Date.now() + 3_600_000), "0 1 * * *", "0 2 * * *");
  expect((await inTransaction(lockDueSchedules)).map(({ repo }) => repo)).toEqual(["repo0"]);
});
