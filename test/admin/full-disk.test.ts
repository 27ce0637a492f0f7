import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { chownSync, mkdirSync, rmSync, statfsSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { startThrowawayPostgres, withConnection } from "@scipfed/store/testing";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { project } from "../ingest/project.ts";
import { buildIndex } from "../support/indexes.ts";
import { get, getAll, repoPath, tryPost, tryUpload, upload, uploadEnded } from "../support/requests.ts";
import { makeScratch, startServer } from "../support/server.ts";
import { sendAsSrc } from "./support.ts";

/* Each test fills a real, small file system. The suite joins the run where one can be mounted. */

const scratch = makeScratch();
afterAll(scratch.remove);

function mountSmallDisk(name, megabytes = 6) {
  const path = join(scratch.path, name);
  mkdirSync(path);
  execFileSync("mount", ["-t", "tmpfs", "-o", `size=${megabytes}m`, "tmpfs", path]);
  onTestFinished(() => void execFileSync("umount", [path]));
  return path;
}

const indexOf = (bytes) =>
  buildIndex({ ...project("a"), "b.ts": { text: randomBytes(0.75 * bytes).toString("base64") } });
const refusal = (words) => ({ status: 507, error: { code: "disk_full", message: expect.stringContaining(words) } });

test("a full temporary folder is named as the cause, and smaller uploads go on", async () => {
  const server = await startServer({ env: { TMPDIR: mountSmallDisk("spool") } });
  onTestFinished(server.stop);
  for (const queued of [false, true]) {
    expect(await tryUpload(server, "acme/app", indexOf(8e6), { queued })).toMatchObject(refusal("temporary folder"));
  }
  const { text } = await sendAsSrc(server, { repository: "acme/app", commit: "c1" }, indexOf(8e6));
  expect(text).toMatch(/^disk_full: .*TMPDIR/);
  await upload(server, "acme/app", project("a"));
});

/** A server whose documents, queued bytes and 2 MB reserve lie on a small disk. */
async function serverOnSmallDisk(name) {
  const disk = mountSmallDisk(name);
  const postgres = await startThrowawayPostgres();
  onTestFinished(postgres.stop);
  const server = await startServer({ database: { url: postgres.url } });
  onTestFinished(server.stop);
  const { uid, gid } = statSync(join(postgres.location, "data"));
  chownSync(disk, uid, gid);
  await withConnection(postgres.url, async (db) => {
    await db.unsafe(`create tablespace small location '${disk}'`);
    await expect.poll(() => db`select from space_reserve limit 1`).toHaveLength(1);
    for (const table of ["documents", "upload_chunks", "space_reserve"]) {
      await db`alter table ${db(table)} set tablespace small`;
    }
  });
  return { server, disk };
}

test("a full database is named as the cause, goes on answering, and takes uploads again after a purge", async () => {
  const { server, disk } = await serverOnSmallDisk("database");
  await upload(server, "acme/app", project("kept"));
  const failed = await upload(server, "acme/app", indexOf(3e6), { queued: true, base: "absent" });
  await uploadEnded(server, failed.upload_id);
  for (const queued of [false, true]) {
    expect(await tryUpload(server, "acme/app", indexOf(2e6), { queued })).toMatchObject(refusal("storage purge"));
  }
  expect(await getAll(server, repoPath("acme/app", "files"))).toMatchObject([{ path: "kept.ts" }]);
  expect((await tryPost(server, "/v1/storage/purge", {})).data).toMatchObject({ uploads: 1, busy_tables: [] });

  // This leaves room to queue the upload, but not to store it as well.
  writeFileSync(join(disk, "ballast"), randomBytes(2e6));
  const { upload_id } = await upload(server, "acme/app", indexOf(1.5e6), { queued: true });
  await expect.poll(server.stderr).toMatch(new RegExp(`"upload":${upload_id},.*disk is full`));
  expect((await get(server, `/v1/uploads/${upload_id}`)).state).not.toBe("failed");
  rmSync(join(disk, "ballast"));
  expect((await uploadEnded(server, upload_id)).state).toBe("succeeded");
});

test("the embedded database refuses uploads before its log runs out of room, and so can still be purged", async () => {
  const disk = mountSmallDisk("embedded", 300);
  const server = await startServer({ database: "embedded", dataDir: join(disk, "data") });
  onTestFinished(server.stop);
  const { bavail, bsize } = statfsSync(disk);
  writeFileSync(join(disk, "ballast"), Buffer.alloc(bavail * bsize - 150e6));

  const index = indexOf(10e6);
  const send = () => tryUpload(server, "acme/app", index, { queued: true, base: "absent" });
  let reply = await send();
  expect(reply.status).toBe(202);
  for (; reply.status === 202; reply = await send()) await uploadEnded(server, reply.data.upload_id);
  expect(reply).toMatchObject(refusal("too full"));
  expect((await tryPost(server, "/v1/storage/purge", {})).data.freed_bytes).toBeGreaterThan(9e6);
  await upload(server, "acme/app", project("a"));
});
