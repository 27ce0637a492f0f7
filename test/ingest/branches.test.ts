import { describe, expect, test } from "vitest";
import { buildIndex } from "../support/indexes.ts";
import { get, getAll, repoPath, request, tryGet, tryPost, tryUpload, upload } from "../support/requests.ts";
import { change, file, project, serverForFile } from "./project.ts";

const { server, paths, names, seqs, newRepo } = await serverForFile();

/** A new repository with these uploads, whose commits are c1, c2 and so on. */
async function repoWith(...uploads) {
  const repo = newRepo();
  for (const [at, [index, query]] of uploads.entries())
    await upload(server, repo, index, { commit: `c${at + 1}`, query });
  return repo;
}

describe("branches", () => {
  test("a pull request shares the default branch's documents, and never replaces them", async () => {
    const repo = await repoWith([project("a", "b")]);
    const reply = await upload(server, repo, project("a", "b", "c"), { commit: "p1", query: { branch: "pr/1" } });
    expect(reply).toMatchObject({ branch: "pr/1", sync_seq: 2, documents_written: 1, documents_reused: 2 });
    expect(await names(repo)).toEqual(["a", "b"]);
    expect(await names(repo, { branch: "pr/1" })).toEqual(["a", "b", "c"]);
    expect((await get(server, repoPath(repo, "search/symbols"), { q: "c" })).symbols).toEqual([]);
    expect(await get(server, repoPath(repo, "meta"))).toMatchObject({ branch: "main", commit: "c1" });
  });

  test("a delta starts a branch from any retained commit, and then has that branch's base", async () => {
    const repo = await repoWith([project("a", "b")], [project("a", "z")]);
    const onto = (branch, base, commit) =>
      tryUpload(server, repo, project(commit), { base, commit, query: { branch } });
    await onto("old", "c1", "x");
    await onto("stacked", "x", "y");
    expect(await names(repo, { branch: "stacked" })).toEqual(["a", "b", "x", "y"]);
    expect(await onto("old", "c2", "w")).toMatchObject({ status: 409, current_commit: "x" });
    expect(await onto("lost", "c9", "w")).toMatchObject({ status: 409, current_commit: "c2" });
    expect([await names(repo), await seqs(repo)]).toEqual([
      ["a", "z"],
      [4, 3, 2, 1],
    ]);
  });

  test("the default is the chosen branch, else main, else master, else the oldest", async () => {
    const repo = newRepo();
    const current = async () => (await get(server, repoPath(repo, "meta"))).branch;
    for (const [branch, expected] of [
      ["trunk", "trunk"],
      ["dev", "trunk"],
      ["master", "master"],
      ["main", "main"],
    ]) {
      await upload(server, repo, project(branch), { query: { branch } });
      expect(await current()).toBe(expected);
    }
    const headers = { "Content-Type": "application/json" };
    await server.fetch(`/v1/repos?repo=${repo}`, { method: "PATCH", headers, body: '{"default_branch": "dev"}' });
    expect([await current(), (await upload(server, repo, project("a"))).branch]).toEqual(["dev", "dev"]);
  });

  test("a deleted branch is gone at once and can start again; the default one cannot be deleted", async () => {
    const repo = await repoWith([project("a")], [project("b"), { branch: "pr" }]);
    const remove = (branch) => request(server, `/v1/branches?repo=${repo}&branch=${branch}`, { method: "DELETE" });
    expect([await remove("main"), await remove("pr"), await remove("pr")].map(({ status }) => status)).toEqual([
      409, 200, 404,
    ]);
    expect((await tryGet(server, repoPath(repo, "files"), { branch: "pr" })).error.code).toBe("branch_not_found");
    await upload(server, repo, project("c"), { query: { branch: "pr" } });
    expect([await names(repo, { branch: "pr" }), await seqs(repo)]).toEqual([["c"], [3, 1]]);
  });
});

describe("parts", () => {
  const web = { root: "web", indexer: "scip-typescript" };
  const api = { root: "api", indexer: "scip-python" };
  const twoParts = () => repoWith([project("a", "b"), web], [{ "p.py": file("p", { pkg: "api" }) }, api]);

  test("an upload that names a part replaces only that part, and one that names none the whole branch", async () => {
    const repo = await twoParts();
    await upload(server, repo, project("c"), { commit: "c3", query: { root: "./web/" } });
    expect(await paths(repo)).toEqual(["api/p.py", "web/c.ts"]);
    const [head] = await getAll(server, "/v1/snapshots", { repo });
    expect(head).toMatchObject({ languages: ["python", "typescript"], stats: { files: 2, symbols: 2 } });
    expect(head.parts).toMatchObject([
      { ...web, commit: "c3" },
      { ...api, commit: "c2" },
    ]);
    await upload(server, repo, project("z"));
    expect(await paths(repo)).toEqual(["z.ts"]);
  });

  test("a new branch keeps the parts that its upload does not name", async () => {
    const repo = await twoParts();
    await upload(server, repo, project("c"), { commit: "p1", query: { ...web, branch: "pr" } });
    const files = await getAll(server, repoPath(repo, "files"), { branch: "pr" });
    expect(files.map(({ path }) => path)).toEqual(["api/p.py", "web/c.ts"]);
  });

  test("a delta must name one of several parts, and is checked against that part's commit", async () => {
    const repo = await twoParts();
    const changes = [change("added", "web/c.ts"), change("deleted", "web/a.ts"), change("deleted", "api/p.py")];
    const send = (base, query?) => tryUpload(server, repo, project("c"), { base, commit: "c3", changes, query });
    expect((await send("c1")).error).toEqual({
      code: "invalid_delta_meta",
      message: expect.stringMatching(/"web".*"api"/),
    });
    expect(await send("c2", web)).toMatchObject({ status: 409, current_commit: "c1" });
    expect((await send("c1", web)).data).toMatchObject({ files_changed: 2, files_unchanged: 1, warnings: [] });
    expect(await paths(repo)).toEqual(["api/p.py", "web/b.ts", "web/c.ts"]);
  });

  test("a delta that names none goes to the only part", async () => {
    const repo = await repoWith([project("a"), web]);
    await upload(server, repo, project("b"), { base: "c1" });
    expect(await paths(repo)).toEqual(["web/a.ts", "web/b.ts"]);
  });

  test("of two parts with one path the deeper lists it, until it lets go", async () => {
    const repo = await repoWith([{ "a.ts": file("inner") }, web]);
    const reply = await upload(server, repo, { "web/a.ts": file("outer") }, { query: { indexer: "top" } });
    expect(reply.warnings).toEqual([{ code: "path_in_another_part", count: 1, example: "web/a.ts" }]);
    expect(await names(repo)).toEqual(["inner"]);
    await upload(server, repo, {}, { base: "c1", changes: [change("deleted", "web/a.ts")], query: web });
    expect(await names(repo)).toEqual(["outer"]);
  });

  test("commit times are compared part by part", async () => {
    const repo = await repoWith(
      [project("a"), { ...web, commit_time: 300 }],
      [project("b"), { ...api, commit_time: 100 }],
    );
    const stateOf = async (part) =>
      (await upload(server, repo, project("c"), { query: { ...part, commit_time: 200 } })).state;
    expect([await stateOf(web), await stateOf({}), await stateOf(api)]).toEqual([
      "superseded",
      "superseded",
      "succeeded",
    ]);
  });
});

describe("late and repeated uploads", () => {
  test.each([
    [{ commit_time: 1_699_999_999 }, "superseded"],
    [{ commit_time: "2023-11-14T23:13:19+01:00" }, "superseded"],
    [{ commit_time: "2023-11-14T22:13:20Z" }, "succeeded"],
    [{ commit_time: 5, force: true }, "succeeded"],
    [{}, "succeeded"],
  ])("over a head from 1700000000, %j has %s", async (query, state) => {
    for (const base of [undefined, "c1"]) {
      const repo = await repoWith([project("a"), { commit_time: 1_700_000_000 }]);
      const reply = await upload(server, repo, { "a.ts": file("late") }, { base, commit: "c2", query });
      expect([reply.state, await names(repo)]).toEqual([state, [state === "succeeded" ? "late" : "a"]]);
    }
  });

  test("the same commit and content makes no snapshot, and another commit writes no document", async () => {
    const repo = await repoWith([project("a", "b")]);
    const again = await upload(server, repo, buildIndex(project("b", "a"), { projectRoot: "file:///elsewhere" }));
    expect(again).toMatchObject({ unchanged: true, sync_seq: 1, documents_reused: 2, stats: { files: 2, symbols: 2 } });
    expect(await upload(server, repo, project("a", "b"), { commit: "c2" })).toMatchObject({
      sync_seq: 2,
      documents_written: 0,
    });
    expect(await upload(server, repo, project("a", "c"), { commit: "c2" })).toMatchObject({
      sync_seq: 3,
      documents_written: 1,
    });
  });
});

test("a deleted repository starts again from nothing", async () => {
  const repo = await repoWith([project("a")], [project("b")]);
  expect(await names(repo)).toEqual(["b"]);
  expect((await request(server, repoPath(repo), { method: "DELETE" })).data).toEqual({ id: repo, status: "deleted" });
  expect((await tryGet(server, repoPath(repo, "symbols"))).error.code).toBe("repo_not_found");
  expect(await upload(server, repo, project("a", "c"))).toMatchObject({ sync_seq: 1, documents_written: 2 });
  expect(await names(repo)).toEqual(["a", "c"]);
});

test("a commit time far in the future supersedes nothing", async () => {
  const repo = await repoWith([project("a")]);
  await upload(server, repo, project("b"), { commit: "c2", query: { commit_time: "2539-01-01T00:00:00Z" } });
  const next = await upload(server, repo, project("c"), { commit: "c3", query: { commit_time: 1_700_000_000 } });
  expect(next.state).toBe("succeeded");
});

describe("the default branch", () => {
  const current = async (repo) => (await get(server, repoPath(repo, "meta"))).branch;
  const on = (branch, default_branch?) => [project("a"), { branch, default_branch }];
  const choose = (repo, default_branch) => tryPost(server, `/v1/repos?repo=${repo}`, { default_branch }, "PATCH");

  test.each(["pull/7", "refs/merge-requests/7/head", "gh-readonly-queue/main/pr-7-0a", "PR-7", "tags/v1"])(
    "%s is the default only while it is alone, and takes no upload that names no branch",
    async (first) => {
      const [repo, unnamed] = [await repoWith(on(first), on("develop")), await repoWith(on(first))];
      expect([await current(repo), await current(unnamed)]).toEqual(["develop", first]);
      expect((await upload(server, unnamed, project("b"))).branch).toBe("main");
    },
  );

  test("an admin's choice wins over CI's, unless it is a pull request", async () => {
    const repo = await repoWith(on("main"), on("pull/1"), on("stable"));
    await choose(repo, "stable");
    await upload(server, repo, project("a"), { query: { branch: "trunk", default_branch: "trunk" } });
    expect(await current(repo)).toBe("stable");
    for (const choice of ["pull/1", null]) {
      await choose(repo, choice);
      expect([await current(repo), (await upload(server, repo, project("a"))).branch]).toEqual(["trunk", "trunk"]);
    }
  });

  test("a report counts even if its upload changes nothing, and waits for a branch that has no index", async () => {
    const repo = await repoWith(on("main"), on("develop"));
    await upload(server, repo, project("a"), { commit: "c2", query: on("develop", "develop")[1] });
    expect([await current(repo), await seqs(repo)]).toEqual(["develop", [2, 1]]);
    await upload(server, repo, project("a"), { query: on("feature", "trunk")[1] });
    expect(await current(repo)).toBe("develop");
    expect(await current(await repoWith(on("feature", "trunk"), on("main"), on("trunk")))).toBe("trunk");
  });

  test("a report is ignored if it comes from a pull request or a superseded upload, or names a pull request", async () => {
    const repo = await repoWith(
      on("main"),
      [project("a"), { branch: "side", commit_time: 200 }],
      on("pull/1", "side"),
      on("main", "pull/1"),
      [project("b"), { branch: "side", commit_time: 100, default_branch: "side" }],
    );
    expect(await current(repo)).toBe("main");
  });
});

test("a forced push also replaces a part that lagged behind the head, but a slow job replaces no later part", async () => {
  const part = (root, commit_time) => [project("a"), { root, commit_time }];
  const repo = await repoWith(part("lagging", 200), part("head", 300));
  const stateOf = async (root, commit_time, previous_commit) =>
    (await upload(server, repo, project("b"), { commit: "c0", query: { root, commit_time, previous_commit } })).state;
  expect([await stateOf("head", 250, "c1"), await stateOf("lagging", 100, "c2")]).toEqual(["superseded", "succeeded"]);
});
