import { configurePins, findPins, findProviders, listProvidedPackages, readRepositories } from "@scipfed/store";
import { expect, test } from "vitest";
import { file, serverForFile } from "../ingest/project.ts";
import { repoPath, request, upload, withQuery } from "../support/requests.ts";

const { server, db, seqs } = await serverForFile({
  toml: "[retention]\nsnapshots = 1\ninterval_seconds = 0.05\ngrace_seconds = 0",
});

let commits = 0;
const provide = (repo, pkg, branch = "main", version = "1.0.0") =>
  upload(server, repo, { "lib.ts": file("f", { pkg, version }) }, { commit: `c${++commits}`, query: { branch } });

/** The repositories that provide a package, senior first. */
async function providersOf(pkg) {
  const names = new Map((await readRepositories(db)).map(({ id, name }) => [id, name]));
  const rows = (await findProviders(db, [`npm ${pkg}`])).sort((a, b) => a.since - b.since);
  return [...new Set(rows.map(({ repoId }) => names.get(repoId)))];
}

test("seniority outlasts new uploads and the snapshot that earned it", async () => {
  await provide("a/fork", "other");
  await provide("a/origin", "lasting");
  await provide("a/fork", "lasting");
  const { sync_seq } = await provide("a/origin", "lasting", "main", "2.0.0");
  await expect.poll(() => seqs("a/origin")).toEqual([sync_seq]);
  expect(await providersOf("lasting")).toEqual(["a/origin", "a/fork"]);
});

test("seniority ends when a repository stops providing the package, or is deleted", async () => {
  for (const repo of ["b/first", "b/second", "b/third"]) await provide(repo, "ending");
  await provide("b/first", "unrelated");
  await expect.poll(() => providersOf("ending")).toEqual(["b/second", "b/third"]);
  await provide("b/first", "ending");
  await request(server, repoPath("b/second"), { method: "DELETE" });
  await provide("b/second", "ending");
  expect(await providersOf("ending")).toEqual(["b/third", "b/first", "b/second"]);
});

test("a side branch reserves nothing, even once the default branch follows it", async () => {
  await provide("c/squatter", "innocent");
  await provide("c/squatter", "wanted", "out-of-sight");
  await provide("c/origin", "wanted");
  expect(await providersOf("wanted")).toEqual(["c/origin", "c/squatter"]);
  await provide("c/squatter", "wanted");
  expect(await providersOf("wanted")).toEqual(["c/origin", "c/squatter"]);
});

test.each(["pull/1", "merge-requests/2", "gh-readonly-queue/main/pr-3-abc"])(
  "%s provides nothing, even as a repository's only branch",
  async (branch) => {
    await provide(`d/${branch}`, "proposed", branch);
    expect(await providersOf("proposed")).toEqual([]);
    expect(await listProvidedPackages(db)).not.toContain("npm proposed");
  },
);

test("on one version a tag comes first, then the default branch, then other branches", async () => {
  const seqOf = {};
  for (const branch of ["main", "tags/v1.0.0", "feature", "pull/3"]) {
    seqOf[branch] = (await provide("e/lib", "ordered", branch)).sync_seq;
  }
  const rows = () => findProviders(db, ["npm ordered"]);
  expect(await rows()).toMatchObject([
    { seq: seqOf["tags/v1.0.0"], preferred: true, head: false },
    { seq: seqOf.main, preferred: false, head: true },
  ]);
  await request(server, withQuery("/v1/branches", { repo: "e/lib", branch: "tags/v1.0.0" }), { method: "DELETE" });
  expect(await rows()).toMatchObject([{ seq: seqOf.main, preferred: true, head: true }]);
});

test("a pinned package has no provider but its repository, even while that provides nothing", async () => {
  await provide("f/senior", "pinned");
  await configurePins(db, [{ package: "npm pinned", repo: "f/owner" }]);
  expect(await findPins(db, ["npm pinned", "npm free"])).toEqual(new Map([["npm pinned", "f/owner"]]));
  expect(await providersOf("pinned")).toEqual([]);
  expect(await listProvidedPackages(db)).not.toContain("npm pinned");
  await provide("f/owner", "pinned");
  expect(await providersOf("pinned")).toEqual(["f/owner"]);
  await configurePins(db, []);
  expect(await providersOf("pinned")).toEqual(["f/senior", "f/owner"]);
});
