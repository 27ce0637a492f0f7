import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { compress } from "zstd-napi";
import { initRepository, writeFiles } from "../support/git.ts";
import { buildIndex } from "../support/indexes.ts";
import { get, repoPath, request } from "../support/requests.ts";
import { makeScratch } from "../support/server.ts";
import { project, serverForFile } from "./project.ts";

const scratch = makeScratch();
afterAll(scratch.remove);
const folder = (name) => join(scratch.path, name);
const index = (name) => buildIndex(project(name));

const checkout = initRepository(folder("git"));
const firstCommit = checkout.commit({ "index.scip": index("first") });
writeFiles(folder("hidden"), { "index.scip": index("top"), ".scip/index.scip": index("hidden") });
writeFiles(folder("named"), {
  ".scip/index.scip": index("hidden"),
  ".ckb/config.json": JSON.stringify({ backends: { scip: { indexPath: "out/app.zst" } } }),
  "out/app.zst": compress(index("named")),
});
writeFiles(folder("broken"), { "index.scip": "<html>" });

const entry = (id) => `[[repos]]\nid = "${id}"\nname = "The ${id}"\npath = ${JSON.stringify(folder(id))}\n`;
const { server, names, seqs } = await serverForFile({
  toml: ["git", "hidden", "named", "broken", "absent"].map(entry).join(""),
});

test("at start, each checkout's index is loaded from the first place that has one", async () => {
  expect(await Promise.all(["git", "hidden", "named"].map((repo) => names(repo)))).toEqual([
    ["first"],
    ["hidden"],
    ["named"],
  ]);
  expect(await get(server, repoPath("git", "meta"))).toMatchObject({ name: "The git", commit: firstCommit });
});

test("a changed index is loaded again, and a broken one leaves the last in place", async () => {
  const commit = checkout.commit({ "index.scip": index("second") });
  await expect.poll(() => names("git")).toEqual(["second"]);
  expect((await get(server, repoPath("git", "meta"))).commit).toBe(commit);
  writeFiles(checkout.path, { "index.scip": index("third").subarray(0, -3) });
  await expect.poll(() => server.output()).toContain("The index is truncated");
  expect([await names("git"), await seqs("git")]).toEqual([["second"], [2, 1]]);
});

test.each(["broken", "absent"])("a checkout whose index is %s is empty until it has one", async (repo) => {
  expect(await names(repo)).toEqual([]);
  writeFiles(folder(repo), { "index.scip": index("late") });
  await expect.poll(() => names(repo)).toEqual(["late"]);
});

test("a configured repository cannot be deleted", async () => {
  const reply = await request(server, repoPath("git"), { method: "DELETE" });
  expect(reply).toMatchObject({ status: 403, error: { code: "config_repo" } });
});
