import { join } from "node:path";
import { stringify } from "smol-toml";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { indexOf, prebuiltIndexer, runJob } from "../cluster/support.ts";
import { initRepository, writeFiles } from "../support/git.ts";
import { buildIndex } from "../support/indexes.ts";
import { get, getAll, repoPath, tryGet, upload } from "../support/requests.ts";
import { makeScratch, startServer } from "../support/server.ts";
import { project, serverForFile } from "./project.ts";

const scratch = makeScratch();
afterAll(scratch.remove);
const origin = initRepository(join(scratch.path, "origin"), "master");
origin.commit({ "prebuilt.scip": indexOf({ "a.ts": ["a"] }) });
writeFiles(scratch.path, { "followed/index.scip": buildIndex(project("a")) });

const toml = stringify({
  indexer: { commands: [prebuiltIndexer] },
  repos: [
    { id: "built", indexing: { url: origin.path } },
    { id: "followed", path: join(scratch.path, "followed") },
  ],
});
const { server, db, newRepo } = await serverForFile({ toml });

/** A server caches snapshots for ever, so it must not have read the ones that this makes older. */
const backdate = (repo, days) => db`
  update snapshots set created_at = now() - make_interval(days => ${days})
  where repo_id = (select id from repositories where name = ${repo})`;

async function freshnessOf(repo, query?) {
  const { meta } = await tryGet(server, repoPath(repo, "symbols"), query);
  return [meta.freshness, Math.round((meta.timestamp - meta.indexed_at) / 86_400)];
}

test("each part has its own age", async () => {
  const repo = newRepo();
  const send = (root, name, commit, branch?) =>
    upload(server, repo, project(name), { commit, query: { root, branch } });
  await send("old", "a", "c1");
  await backdate(repo, 200);
  await send("new", "b", "c2");
  await send("new", "b", "c3");
  await send("new", "b", "c4", "pull/1");

  const [head] = await getAll(server, "/v1/snapshots", { repo, branch: "main" });
  expect(head.parts).toMatchObject([
    { root: "old", freshness: "obsolete" },
    { root: "new", freshness: "fresh", uploaded_at: head.indexed_at },
  ]);
  for (const query of [{}, { file: "old/a.ts" }, { branch: "pull/1" }]) {
    expect(await freshnessOf(repo, query)).toEqual(["obsolete", 200]);
  }
  expect(await freshnessOf(repo, { file: "new/b.ts" })).toEqual(["fresh", 0]);
  for (const [path, freshness] of [
    ["old/a.ts", "obsolete"],
    ["new/b.ts", "fresh"],
  ]) {
    for (const route of ["outline", "definition"]) {
      expect((await tryGet(server, `/v1/${route}`, { repo, path, line: 1, col: 1 })).meta.freshness).toBe(freshness);
    }
  }
  expect(await getAll(server, "/v1/repos", { repo })).toMatchObject([
    { freshness: "obsolete", oldest_part_at: head.parts[0].uploaded_at, indexed_at: head.indexed_at },
  ]);

  expect(await send("old", "a", "c1")).toMatchObject({ unchanged: true });
  await send("new", "b", "c5");
  expect(await freshnessOf(repo)).toEqual(["fresh", 0]);
});

test("an upload that changes nothing makes its index fresh, on a server that has cached the snapshot", async () => {
  const repo = newRepo();
  await upload(server, repo, project("a"), { query: { commit_time: 200 } });
  await backdate(repo, 40);
  await upload(server, repo, project("a"), { commit: "c0", query: { commit_time: 100 } });
  expect(await freshnessOf(repo), "a superseded upload does not count").toEqual(["stale", 40]);
  expect(await upload(server, repo, {}, { base: "c1", commit: "c1", changes: [] })).toMatchObject({ unchanged: true });
  expect(await freshnessOf(repo)).toEqual(["fresh", 0]);
  const { data, meta } = await tryGet(server, repoPath(repo, "meta"));
  expect(data).toMatchObject({ freshness: "fresh", sync_seq: 1, indexed_at: meta.indexed_at });
});

test("a worker that finds its commit already held counts as an upload, and reports the remote's HEAD", async () => {
  await runJob(server, { repo: "built" });
  await backdate("built", 40);
  expect(await freshnessOf("built")).toEqual(["stale", 40]);
  // While the collector holds the repository's lock, the worker would index the commit again.
  await expect.poll(async () => (await runJob(server, { repo: "built" })).upload_ids).toEqual([]);
  await expect.poll(() => freshnessOf("built")).toEqual(["fresh", 0]);

  for (const branch of ["trunk", "master"]) {
    origin.git("branch", "--move", branch);
    await runJob(server, { repo: "built", branch });
    await expect.poll(async () => (await get(server, repoPath("built", "meta"))).branch).toBe(branch);
  }
});

test("a restart, which loads a checkout's old index again, does not make it fresh", async () => {
  await backdate("followed", 40);
  const restarted = await startServer({
    toml,
    database: server.database,
    args: ["--auth-token", "a-token-for-this-test"],
  });
  onTestFinished(restarted.stop);
  expect((await get(restarted, repoPath("followed", "meta"))).freshness).toBe("stale");
});
