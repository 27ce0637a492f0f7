import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { request as httpRequest } from "node:http";
import { withRepositoryLock } from "@scipfed/store";
import { expect, onTestFinished, test } from "vitest";
import { project, rowCounts, serverForFile } from "../ingest/project.ts";
import { commandFor } from "../support/cli.ts";
import { buildIndex } from "../support/indexes.ts";
import {
  get,
  getAll,
  holderOf,
  repoPath,
  request,
  tryPost,
  tryUpload,
  upload,
  uploadEnded,
} from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { sendAsSrc } from "./support.ts";

const MB = 1_000_000;
const { server, db, seqs, paths } = await serverForFile({
  toml: `
[retention]
grace_seconds = 0.2
[quota]
repository_bytes = ${5 * MB}
repository_queue_bytes = ${3.5 * MB}
total_queue_bytes = ${5.5 * MB}`,
});

/** An index of about this size, which compresses to three quarters of it. */
const indexOf = (bytes) =>
  buildIndex({ ...project("a"), "b.ts": { text: randomBytes(0.75 * bytes).toString("base64") } });
const usageOf = async (repo) => (await get(server, "/v1/storage", { repo })).repos[0];
const purge = async (body = {}) => (await tryPost(server, "/v1/storage/purge", body)).data;
const retry = (asked, id) => request(asked, `/v1/uploads/${id}/retry`, { method: "POST" });

/** Queues a delta that fails for want of its base, and so is kept for a retry. */
async function leaveFailed(repo, bytes) {
  const { upload_id } = await upload(server, repo, indexOf(bytes), { queued: true, base: "absent" });
  expect((await uploadEnded(server, upload_id)).state).toBe("failed");
  return upload_id;
}

test("by default, ten queued 20 MB uploads of junk leave nothing behind, and the queue has a quota", async () => {
  const plain = await startServer();
  onTestFinished(plain.stop);
  const junk = Buffer.concat([Buffer.from("junk"), randomBytes(20 * MB)]);
  await tryPost(plain, "/v1/storage/purge", {});
  const { database_bytes: before } = (await get(plain, "/v1/storage")).total;
  const ids = [];
  for (let count = 0; count < 10; count++) ids.push((await upload(plain, "a/junk", junk, { queued: true })).upload_id);
  for (const id of ids) expect((await uploadEnded(plain, id)).error.code).toBe("process_failed");
  expect((await retry(plain, ids[0])).error.message).toContain("no index");
  expect((await get(plain, "/v1/storage")).total).toMatchObject({
    queued_bytes: 0,
    failed_bytes: 0,
    queue_quota_bytes: 5 * 2 ** 30,
  });
  await tryPost(plain, "/v1/storage/purge", {});
  expect((await get(plain, "/v1/storage")).total.database_bytes - before).toBeLessThan(MB);
});

test("failed uploads fill the quota until a purge, which gives their space back", async () => {
  const ids = [await leaveFailed("b/app", 1.5 * MB), await leaveFailed("b/app", 1.5 * MB)];
  await leaveFailed("b/other", 2 * MB);
  expect((await usageOf("b/app")).failed_bytes / MB).toBeCloseTo(3, 1);
  expect(await tryUpload(server, "b/app", indexOf(MB), { queued: true })).toMatchObject({
    status: 413,
    error: {
      code: "quota_exceeded",
      message: expect.stringMatching(/purge --repo b\/app .*quota.repository_queue_bytes/),
    },
  });
  expect((await tryUpload(server, "b/third", indexOf(MB), { queued: true })).error.message).toContain(
    "total_queue_bytes",
  );
  await upload(server, "b/app", project("direct"));

  const purged = await purge({ repo: "b/app" });
  expect(purged).toMatchObject({ uploads: 2, busy_tables: [] });
  expect(purged.freed_bytes).toBeGreaterThan(2.5 * MB);
  expect([(await usageOf("b/app")).failed_bytes, (await usageOf("b/other")).failed_bytes > 0]).toEqual([0, true]);
  expect((await retry(server, ids[0])).error.message).toContain("purged");
  expect((await commandFor(server)(["storage", "purge"])).stdout).toMatch(/Failed uploads deleted: +1 \(2\.0 MB\)/);
  await expect.poll(() => getAll(server, "/v1/audit", { action: "storage.purged" })).toHaveLength(2);
});

test("uploads that arrive together cannot pass the quota, and a purge spares those that wait", async () => {
  const replies = await withRepositoryLock(db, "c/app", async () => {
    const all = await Promise.all(
      [1, 2, 3, 4, 5, 6].map(() => tryUpload(server, "c/app", indexOf(MB), { queued: true })),
    );
    expect(await purge()).toMatchObject({ uploads: 0 });
    expect((await usageOf("c/app")).queued_bytes / MB).toBeCloseTo(3, 1);
    return all;
  });
  expect(replies.map(({ status }) => status).sort()).toEqual([202, 202, 202, 413, 413, 413]);
  for (const { data } of replies) if (data) expect((await uploadEnded(server, data.upload_id)).state).toBe("succeeded");
});

test("an upload that has no room is refused before its body is sent, or else once its size is known", async () => {
  const options = { method: "POST", headers: { authorization: `Bearer ${server.token}` } };
  const stated = httpRequest(server.url + repoPath("d/app", "upload"), options).setHeader("content-length", 6 * MB);
  stated.on("error", () => {}).flushHeaders();
  expect((await once(stated, "response"))[0].statusCode).toBe(413);
  stated.destroy();

  const chunked = httpRequest(server.url + repoPath("d/app", "upload"), options);
  chunked.write(indexOf(6 * MB));
  expect((await once(chunked.end(), "response"))[0].statusCode).toBe(413);
  expect(await usageOf("d/app")).toBeUndefined();
});

test("the parts of a src upload count, a repeated part once, and a refusal frees them", async () => {
  const query = { repository: "e/app", commit: "c1" };
  expect((await sendAsSrc(server, query, randomBytes(4 * MB))).text).toMatch(/^quota_exceeded: /);
  const { id: uploadId } = await sendAsSrc(server, { ...query, multiPart: true, numParts: 2 });
  const send = (index) => sendAsSrc(server, { ...query, uploadId, index }, randomBytes(2 * MB));
  expect([(await send(0)).status, (await send(0)).status]).toEqual([204, 204]);
  expect((await usageOf("e/app")).queued_bytes).toBe(2 * MB);
  expect(await send(1)).toMatchObject({ status: 413, text: expect.stringMatching(/^quota_exceeded: /) });
  expect(await usageOf("e/app")).toBeUndefined();
});

test("stored snapshots count, and a purge of history makes room while the head stays", async () => {
  for (const commit of ["c1", "c2", "c3"]) await upload(server, "f/app", indexOf(1.8 * MB), { commit });
  expect((await usageOf("f/app")).stored_bytes / MB).toBeCloseTo(3 * 1.8 * 0.75, 0);
  expect((await tryUpload(server, "f/app", indexOf(1.8 * MB))).error.message).toMatch(
    /--history.*quota.repository_bytes/,
  );

  expect(await purge({ repo: "f/app" })).toMatchObject({ snapshots: 0 });
  expect(await purge({ repo: "f/app", history: true })).toMatchObject({ snapshots: 2, documents: 2 });
  expect([await seqs("f/app"), await paths("f/app")]).toEqual([[3], ["a.ts", "b.ts"]]);
  expect((await usageOf("f/app")).stored_bytes / MB).toBeCloseTo(1.8 * 0.75, 0);
  await upload(server, "f/app", indexOf(1.8 * MB), { commit: "c4" });
});

test("the quota on all repositories counts each one's stored snapshots", async () => {
  const small = await startServer({ toml: `[quota]\ntotal_bytes = ${2 * MB}` });
  onTestFinished(small.stop);
  await upload(small, "one/app", indexOf(1.5 * MB));
  const { error } = await tryUpload(small, "two/app", indexOf(1.5 * MB));
  expect(error.message).toContain("quota.total_bytes");
});

test("a purge removes a deleted repository's rows, and with --compact shrinks the files", async () => {
  await purge({ compact: true });
  const before = await rowCounts(db);
  await upload(server, "g/app", indexOf(4 * MB));
  await request(server, repoPath("g/app"), { method: "DELETE" });
  const { stdout } = await commandFor(server)(["storage", "purge", "--compact", "--format", "json"]);
  expect(JSON.parse(stdout).freed_bytes).toBeGreaterThan(2.5 * MB);
  expect(await rowCounts(db)).toEqual(before);
});

test("an admin of some repositories sees and purges only those", async () => {
  for (const repo of ["h/small", "h/large", "i/app"])
    await upload(server, repo, indexOf(repo === "h/small" ? 100 : MB));
  const admin = await holderOf(server, "admin", "h/*");
  expect((await getAll(admin, "/v1/storage", { limit: 1 })).map(({ repo_id }) => repo_id)).toEqual([
    "h/large",
    "h/small",
  ]);
  expect(await get(admin, "/v1/storage", { repo: "i/*" })).toEqual({ repos: [] });
  expect((await commandFor(admin)(["storage"])).stdout).toMatch(
    /^REPOSITORY.*\nh\/large +7\d\d\.\d kB.*\nh\/small .*\n$/,
  );
  for (const body of [{}, { repo: "i/app" }, { repo: "h/small", compact: true }]) {
    expect((await tryPost(admin, "/v1/storage/purge", body)).error.code).toBe("repo_not_allowed");
  }
  expect((await tryPost(admin, "/v1/storage/purge", { repo: "h/absent" })).error.code).toBe("repo_not_found");
});
