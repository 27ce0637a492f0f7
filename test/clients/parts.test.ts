import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { file, project } from "../ingest/project.ts";
import { answersOf } from "../support/answers.ts";
import { commandFor, makeScratch } from "../support/cli.ts";
import { initRepository, writeFiles } from "../support/git.ts";
import { buildIndex } from "../support/indexes.ts";
import { get, getAll, repoPath, request, upload, withQuery } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
const scratch = makeScratch();
afterAll(() => server.stop().then(scratch.remove));
const scipfed = commandFor(server);

const pathsOf = async (repo) => (await getAll(server, repoPath(repo, "files"))).map(({ path }) => path);

/** The index of a project whose one file is `index.ts`, as every project's here is. */
const indexOf = (name, projectRoot = "file:///src") =>
  buildIndex({ "index.ts": file(name, { pkg: name }) }, { projectRoot });

function checkout(name, ...sources) {
  const { path: cwd, git, commit } = initRepository(join(scratch.path, name));
  commit(Object.fromEntries(sources.map((path) => [path, ""])));
  const send = (input, ...flags) => scipfed(["upload", "-", ...flags], { cwd, input });
  return { cwd, git, commit, send };
}

test("a project that was indexed in another checkout gets its root from the end of project_root", async () => {
  const { send } = checkout("mono", "index.ts", "mono/index.ts", "a/index.ts", "p/a/index.ts", "p/b é/index.ts");
  await send(indexOf("a", "file:///builds/mono/p/a"));
  await send(indexOf("b", "file:///C:/builds/mono/p/b%20%C3%A9/"));
  await send(indexOf("top", "file:///builds/mono"));
  expect(await pathsOf("mono")).toEqual(["index.ts", "p/a/index.ts", "p/b é/index.ts"]);
});

test("where no root can be found, a second project of the commit is refused and does not erase the first", async () => {
  const { send, commit } = checkout("unknown", "p/a/index.ts", "p/b/index.ts");
  expect([await send(indexOf("a")), await send(indexOf("a"))]).toMatchObject([{ code: 0 }, { code: 0 }]);
  for (const flags of [[], ["--async"]]) {
    expect(await send(indexOf("b"), ...flags)).toMatchObject({ code: 2, stderr: expect.stringContaining("--root") });
  }
  expect(await getAll(server, repoPath("unknown", "symbols"))).toMatchObject([{ name: "a" }]);
  expect(await send(indexOf("b"), "--root", ".")).toMatchObject({ code: 0 });
  commit({});
  expect(await send(indexOf("c"))).toMatchObject({ code: 0 });
});

test("after a folder is renamed the upload gives the command that removes the old part, and verify then passes", async () => {
  const { cwd, git, commit, send } = checkout("moved", "old name/index.ts", "sparse/index.ts");
  await send(indexOf("app"), "--root", "old name");
  await send(indexOf("sparse"), "--root", "sparse");
  git("mv", "old name", "new");
  commit({});
  git("sparse-checkout", "set", "new");
  writeFiles(cwd, { "old name/node_modules/left-over": "" });

  const { code, stderr } = await send(indexOf("app"), "--root", "new");
  expect([code, stderr]).toEqual([0, expect.stringContaining("warning: vanished_part (1)")]);
  expect(stderr).toContain("scipfed part delete 'old name' --indexer scip-typescript --repo moved --branch main\n");
  expect((await scipfed(["part", "list"], { cwd })).stdout).toMatch(
    /^old name +scip-typescript +\w{12} +[\d-]+ +fresh$/m,
  );
  const removal = ["part", "delete", "old name", "--indexer", "scip-typescript", "--repo", "moved", "--branch", "main"];
  expect((await scipfed(removal)).stdout).toBe("Removed the part old name from moved (main) as snapshot 4\n");
  expect(await scipfed(removal)).toMatchObject({ code: 3, stderr: expect.stringContaining("no such part") });

  expect(await pathsOf("moved")).toEqual(["new/index.ts", "sparse/index.ts"]);
  expect(await scipfed(["verify", "-", "--root", "new"], { cwd, input: indexOf("app") })).toMatchObject({ code: 0 });
  expect((await send(indexOf("app"), "--root", "new")).stderr).not.toContain("vanished_part");
});

test("a project that moves from the top into a folder leaves a vanished part too", async () => {
  const { commit, send } = checkout("nested", "index.ts");
  await send(indexOf("app"));
  commit({ "index.ts": null, "app/index.ts": "" });
  expect((await send(indexOf("app"), "--root", "app")).stderr).toContain("scipfed part delete . --indexer");
});

test("a branch without a part answers as if it had never had it, and its history and audit log keep the removal", async () => {
  const staying = { "a/x.ts": file("hidden"), "z.ts": file("shared", { calls: ["gone", "shared"] }) };
  for (const repo of ["removed", "never"]) await upload(server, repo, staying, { query: { root: "." } });
  for (const indexer of ["one", "two"]) {
    const going = { "x.ts": file("shared"), ...project("gone") };
    await upload(server, "removed", going, { query: { root: "a", indexer } });
  }
  const remove = (query) =>
    request(server, withQuery("/v1/parts", { repo: "removed", ...query }), { method: "DELETE" });
  expect((await remove({ root: "a" })).error.message).toMatch(/"one", "two"/);
  const refusals = [{ root: "../a" }, { root: "b" }, { root: "a", branch: "none" }, { root: "a", repo: "none" }, {}];
  expect(await Promise.all(refusals.map(async (query) => (await remove(query)).error.code))).toEqual([
    "invalid_request",
    "not_found",
    "branch_not_found",
    "repo_not_found",
    "invalid_request",
  ]);
  await remove({ root: "a", indexer: "one" });
  expect((await remove({ root: "a" })).data).toEqual({ branch: "main", root: "a", sync_seq: 5, status: "deleted" });

  const queries = ["shared", "hidden", "gone"];
  expect(await answersOf(server, "removed", {}, queries)).toEqual(await answersOf(server, "never", {}, queries));
  const { checks } = await get(server, "/v1/integrity", { repo: "removed" });
  expect(checks.filter(({ problems }) => problems > 0)).toEqual([]);
  expect(await getAll(server, repoPath("removed", "files"), { seq: 3 })).toHaveLength(3);
  await expect
    .poll(async () =>
      (await getAll(server, "/v1/audit")).filter((e) => e.action === "part.deleted" && e.repo_id === "removed"),
    )
    .toMatchObject([{ detail: { root: "a", sync_seq: 5 } }, { detail: { root: "a", indexer: "one" } }]);

  await remove({ root: "." });
  await upload(server, "removed", project("again"), { query: { root: "a" } });
  expect(await pathsOf("removed")).toEqual(["a/again.ts"]);
});
