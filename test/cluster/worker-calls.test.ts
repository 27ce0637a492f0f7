import { createHash } from "node:crypto";
import { join } from "node:path";
import { type Bus, openBus, workerInbox } from "@scipfed/bus";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { compress } from "zstd-napi";
import { initRepository } from "../support/git.ts";
import type { TestServer } from "../support/server.ts";
import { api, indexOf, jobLog, runJob, startCluster, symbolNames } from "./support.ts";

const cluster = await startCluster();
const origin = initRepository(join(cluster.folder, "origin"));
const config = {
  max_upload_size: 8_000_000,
  jobs: { lease_seconds: 600 },
  repos: ["mine", "theirs", "large"].map((id) => ({ id, indexing: { url: origin.path } })),
};
const log = { info() {}, warn() {} };

let server: TestServer;
let bus: Bus;
beforeAll(async () => {
  server = await cluster.start("serve", config);
  bus = await openBus({ url: cluster.nats.url, user: "worker", password: "worker123", inboxPrefix: workerInbox }, log);
  await vi.waitFor(() => bus.call("claim_job", { job_id: "0", secret: "0".repeat(32), worker: "" }), 20_000);
});
afterAll(async () => {
  await bus.close();
  await cluster.stop();
});

const part = { branch: "main", root: "", indexer: "prebuilt", commit: "a".repeat(40), commit_time: 1 };
const sha256 = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** Plays a worker by hand. */
async function claim(repo, branch) {
  const { job_id } = (await api(server, "POST /v1/jobs", { repo, branch })).data;
  const attempt = { job_id, secret: job_id.padEnd(32, "s") };
  const call = (name, request) => bus.call(name, { ...attempt, ...request });
  expect((await call("claim_job", { worker: "test" })).assignment).toMatchObject({ repo, branch });
  return { ...attempt, call, ...(await call("begin_upload", { ...part, repo: "theirs" })) };
}

test("every call can be repeated, and the upload goes to the job's repository and branch whatever is named", async () => {
  const { call, upload_id } = await claim("mine", "topic");
  const index = compress(indexOf({ "a.ts": ["sent"] }));
  expect((await call("claim_job", { worker: "test" })).assignment.repo).toBe("mine");
  for (const at of [1, 0, 1])
    await call("send_chunk", { upload_id, index: at, bytes: at ? index.subarray(9) : index.subarray(0, 9) });
  for (const _ of [0, 1])
    expect(await call("seal_upload", { upload_id, sha256: sha256(index) })).toEqual({ held: true });
  await expect.poll(() => symbolNames(server, "mine", "branch=topic")).toEqual(["sent"]);
  expect(await symbolNames(server, "theirs")).toEqual([]);
  expect((await api(server, "GET /v1/jobs?repo=mine")).data.jobs).toMatchObject([
    { attempts: 1, upload_ids: [upload_id] },
  ]);
});

test("a worker can touch neither another's job nor another's upload", async () => {
  const [mine, theirs] = [await claim("mine", "a"), await claim("theirs", "a")];
  const all = { ...part, index: 0, bytes: Buffer.of(1), sha256: sha256(""), log: "", outcome: "succeeded" };
  const foreignUpload = { ...all, upload_id: theirs.upload_id };
  for (const name of ["send_chunk", "seal_upload", "read_upload"]) {
    expect(await mine.call(name, foreignUpload), name).toEqual({ held: false });
  }
  for (const name of ["heartbeat", "read_manifest", "begin_upload", "send_chunk", "seal_upload", "finish_job"]) {
    expect(await mine.call(name, { ...foreignUpload, job_id: theirs.job_id }), name).toEqual({ held: false });
  }
  expect(await mine.call("claim_job", { job_id: theirs.job_id, worker: "test" })).toEqual({});
});

test("an upload with a missing chunk, or past the size limit, is refused and never queued", async () => {
  const { call, upload_id } = await claim("mine", "b");
  await call("send_chunk", { upload_id, index: 0, bytes: Buffer.from("a") });
  expect((await call("seal_upload", { upload_id, sha256: sha256("ab") })).refused).toContain("another digest");
  expect((await call("send_chunk", { upload_id, index: 16, bytes: Buffer.of(1) })).refused).toContain("8000000 bytes");
  expect((await api(server, `GET /v1/uploads/${upload_id}`)).status).toBe(404);
});

test("a cancelled job can publish nothing more", async () => {
  const { call, job_id, upload_id } = await claim("mine", "c");
  await api(server, `POST /v1/jobs/${job_id}/cancel`);
  expect(await call("seal_upload", { upload_id, sha256: sha256("") })).toEqual({ held: false });
});

test("a manifest of more than 1 MiB crosses NATS in pages", async () => {
  const paths = Array.from({ length: 1500 }, (_, n) => `${"folder/".repeat(110)}${n}.ts`);
  const files = Object.fromEntries(paths.map((path) => [path, ["f"]]));
  await api(server, "POST /index/repos/large/upload", indexOf(files), { "x-ckb-commit": "base" });
  origin.commit({ "prebuilt.scip": indexOf({ ...files, "new.ts": ["added"] }) });
  const worker = await cluster.start("indexer");
  const job = await runJob(server, { repo: "large" });
  expect(await jobLog(server, job.job_id)).toContain("a delta of 1 changed, 0 deleted and 1500 unchanged files");
  expect(job.state).toBe("succeeded");
  await worker.stop();
});
