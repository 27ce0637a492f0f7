import { withRepositoryLock } from "@scipfed/store";
import { expect, test } from "vitest";
import { buildIndex } from "../support/indexes.ts";
import { get, getAll, repoPath, request, tryGet, tryUpload, upload, uploadEnded } from "../support/requests.ts";
import { project, serverForFile, someoneWaits } from "./project.ts";

const { server, db, paths, seqs, newRepo } = await serverForFile();
const queue = async (repo, index, options?) =>
  (await upload(server, repo, index, { ...options, queued: true })).upload_id;
const act = (verb, id) => request(server, `/v1/uploads/${id}/${verb}`, { method: "POST" });
const stateOf = async (id) => (await get(server, `/v1/uploads/${id}`)).state;
const ended = (id) => uploadEnded(server, id);

test("a queued upload gets 202, and ends with its result and full progress", async () => {
  const repo = newRepo();
  // Large enough to be stored in several chunks.
  const body = buildIndex({ ...project("a"), "b.ts": { text: "0123456789\n".repeat(200_000) } });
  const headers = { Prefer: "wait=1, respond-async" };
  const response = await server.fetch(repoPath(repo, "upload"), { method: "POST", headers, body });
  const { data } = await response.json();
  expect([response.status, data.state]).toEqual([202, "queued"]);
  expect(response.headers.get("location")).toBe(`/v1/uploads/${data.upload_id}`);
  expect(await ended(data.upload_id)).toMatchObject({
    state: "succeeded",
    progress: { bytes_read: body.length, bytes_total: body.length },
    result: { upload_id: data.upload_id, sync_seq: 1, stats: { files: 2, symbols: 1 } },
  });
  expect(await paths(repo)).toEqual(["a.ts", "b.ts"]);
  expect(await db`select from upload_chunks where upload_id = ${data.upload_id}`).toHaveLength(0);
});

test("a repository's uploads wait in line, while another repository's go past", async () => {
  const repo = newRepo();
  const ids = await withRepositoryLock(db, repo, async () => {
    const line = [await queue(repo, project("a"))];
    for (const n of [2, 3, 4]) line.push(await queue(repo, project(`f${n}`), { base: `c${n - 1}`, commit: `c${n}` }));
    await someoneWaits(db);
    expect((await ended(await queue(newRepo(), project("a")))).state).toBe("succeeded");
    expect(await Promise.all(line.map(stateOf))).toEqual(["processing", "queued", "queued", "queued"]);
    return line;
  });
  expect((await Promise.all(ids.map(ended))).map(({ result }) => result.sync_seq)).toEqual([1, 2, 3, 4]);
});

test("an upload cancelled while waiting or running is not applied, until it is tried again", async () => {
  const repo = newRepo();
  const [running, waiting, last] = await withRepositoryLock(db, repo, async () => {
    const ids = [];
    for (const name of ["a", "b", "c"]) ids.push(await queue(repo, project(name), { commit: name }));
    await someoneWaits(db);
    for (const id of [ids[1], ids[0]]) expect((await act("cancel", id)).data.state).toBe("cancelled");
    return ids;
  });
  expect((await ended(last)).result.sync_seq).toBe(1);
  expect([await stateOf(running), await stateOf(waiting), await paths(repo)]).toEqual([
    "cancelled",
    "cancelled",
    ["c.ts"],
  ]);
  expect((await act("retry", running)).status).toBe(200);
  expect((await ended(running)).state).toBe("succeeded");
  expect([await paths(repo), await seqs(repo)]).toEqual([["a.ts"], [2, 1]]);
});

test("a failed upload says why, and can be tried again once the cause is gone", async () => {
  const repo = newRepo();
  await upload(server, repo, project("a"));
  const id = await queue(repo, project("c"), { base: "c2", commit: "c3" });
  expect(await ended(id)).toMatchObject({
    state: "failed",
    error: { code: "base_commit_mismatch", current_commit: "c1" },
  });
  await upload(server, repo, project("b"), { base: "c1", commit: "c2" });
  await act("retry", id);
  const { state, error, attempts } = await ended(id);
  expect([state, error, attempts, await paths(repo)]).toEqual(["succeeded", undefined, 2, ["a.ts", "b.ts", "c.ts"]]);
  for (const verb of ["cancel", "retry"]) expect((await act(verb, id)).error.code).toBe("invalid_state");
});

test("bad content fails in the queue at the first attempt, and creates no repository", async () => {
  const repo = newRepo();
  const failed = await ended(await queue(repo, Buffer.from("<html>")));
  expect(failed).toMatchObject({ state: "failed", attempts: 1, error: { message: expect.stringContaining("HTML") } });
  expect((await tryGet(server, repoPath(repo, "meta"))).status).toBe(404);
  expect((await tryUpload(server, repo, Buffer.alloc(0), { queued: true })).status).toBe(400);
});

test("a fault in the database is tried again without being asked", async () => {
  await db.unsafe(`
    create sequence tries;
    create function flaky() returns trigger language plpgsql as
      $$ begin if nextval('tries') = 1 then raise 'a passing fault'; end if; return new; end $$;
    create trigger flaky before insert on documents for each row execute function flaky()`);
  const record = await ended(await queue(newRepo(), project("a")));
  await db`drop function flaky cascade`;
  expect(record).toMatchObject({ state: "succeeded", attempts: 2, result: { sync_seq: 1 } });
});

test("the list holds direct and queued uploads, newest first, and filters by state", async () => {
  const repo = newRepo();
  await upload(server, repo, project("a"), { query: { commit_time: 200 } });
  await tryUpload(server, repo, Buffer.from("not an index"), { commit: "c2" });
  await ended(await queue(repo, project("b"), { commit: "c3", query: { commit_time: 100 } }));
  const all = await getAll(server, "/v1/uploads", { repo, limit: 2 });
  expect(all.map(({ commit, state }) => `${commit} ${state}`)).toEqual(["c3 superseded", "c2 failed", "c1 succeeded"]);
  expect(await getAll(server, "/v1/uploads", { repo, state: "failed" })).toEqual([all[1]]);
  // The bytes of a direct upload are not kept.
  expect((await act("retry", all[1].upload_id)).status).toBe(409);
  for (const id of ["999999", "x", "9".repeat(30)])
    expect((await tryGet(server, `/v1/uploads/${id}`)).status).toBe(404);
});
