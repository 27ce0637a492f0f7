import { withRepositoryLock } from "@scipfed/store";
import { createTestDatabase } from "@scipfed/store/testing";
import { expect, onTestFinished, test } from "vitest";
import { answersOf } from "../support/answers.ts";
import { fixtureIndex } from "../support/fixtures.ts";
import { get, getAll, repoPath, tryGet, tryUpload, upload, uploadEnded } from "../support/requests.ts";
import { makeScratch, startServer } from "../support/server.ts";
import { project, rowCounts, someoneWaits } from "./project.ts";

async function start(options) {
  const server = await startServer({ ...options, args: ["--auth-token", "the-token-of-this-test"] });
  onTestFinished(server.stop);
  return server;
}

async function sharedDatabase() {
  const database = await createTestDatabase();
  onTestFinished(database.drop);
  return database;
}

const commitsOf = async (server, repo) => (await getAll(server, "/v1/snapshots", { repo })).map(({ commit }) => commit);

test("after kill -9 on the embedded database, all data is there and a 202 is honoured once", async () => {
  const scratch = makeScratch();
  onTestFinished(scratch.remove);
  const options = { database: "embedded", dataDir: `${scratch.path}/data` };
  const first = await start(options);
  await upload(first, "money", await fixtureIndex("money"));
  const before = await answersOf(first, "money");
  const { cursor } = (await tryGet(first, repoPath("money", "symbols"), { limit: 5 })).meta;
  const { upload_id } = await upload(first, "shop", await fixtureIndex("shop"), { queued: true });
  await first.kill();

  const second = await start(options);
  expect(await answersOf(second, "money")).toEqual(before);
  expect(await getAll(second, repoPath("money", "symbols"), { cursor })).toEqual(before.symbols.slice(5));
  expect(await uploadEnded(second, upload_id)).toMatchObject({ state: "succeeded", result: { documents_written: 4 } });
  expect(await commitsOf(second, "shop")).toEqual(["c1"]);
});

test("uploads that were answered 202 and not yet applied at a kill -9 are applied once, in order", async () => {
  const database = await sharedDatabase();
  const first = await start({ database });
  const ids = await withRepositoryLock(database.db, "r", async () => {
    const full = await upload(first, "r", project("a"), { queued: true });
    const delta = await upload(first, "r", project("b"), { queued: true, base: "c1", commit: "c2" });
    await someoneWaits(database.db);
    await first.kill();
    return [full.upload_id, delta.upload_id];
  });
  const second = await start({ database });
  expect(await Promise.all(ids.map((id) => uploadEnded(second, id)))).toMatchObject([
    { state: "succeeded", attempts: 2 },
    { state: "succeeded", attempts: 1 },
  ]);
  expect(await commitsOf(second, "r")).toEqual(["c2", "c1"]);
});

test("kill -9 after an upload's documents are written, and before it commits, leaves nothing", async () => {
  const database = await sharedDatabase();
  const { db } = database;
  const empty = await rowCounts(db);
  await db.unsafe(`
    create function pause() returns trigger language plpgsql as 'begin perform pg_advisory_xact_lock(1); return new; end';
    create trigger pause before insert on snapshots for each row execute function pause()`);
  const first = await start({ database });
  await db.begin(async (tx) => {
    await tx`select pg_advisory_xact_lock(1)`;
    const cutOff = expect(tryUpload(first, "r", project("a", "b"))).rejects.toThrow("fetch failed");
    await someoneWaits(db);
    await first.kill();
    await cutOff;
  });
  const second = await start({ database });
  expect([await rowCounts(db), (await get(second, "/index/repos")).repos]).toEqual([empty, []]);
  expect(await upload(second, "r", project("a", "b"))).toMatchObject({ sync_seq: 1, documents_written: 2 });
});
