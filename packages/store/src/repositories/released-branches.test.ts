import { afterAll, expect, test } from "vitest";
import { migrate } from "../migrate.ts";
import { readMigrations } from "../migration-files.ts";
import { readBranchHead } from "../snapshots/read-snapshots.ts";
import { uploadedAt } from "../snapshots/upload-times.ts";
import { createTestDatabase } from "../testing/index.ts";
import { readRepositories, readRepository } from "./read-repositories.ts";

const { db, drop } = await createTestDatabase({ empty: true });
afterAll(drop);

/** Writes an upload as release 0.1.0 did, where the first branch stays the default. `parts` maps roots to commits. */
async function store(repo, branch, { commit = "c", time = 1000, parts = { "": commit } } = {}) {
  const [{ id: repo_id, sync_seq: seq }] = await db`
    insert into repositories (name, sync_seq) values (${repo}, 1)
    on conflict (name) do update set sync_seq = repositories.sync_seq + 1 returning id, sync_seq`;
  const [{ id: branch_id }] = await db`
    insert into branches (repo_id, name, head_seq) values (${repo_id}, ${branch}, ${seq})
    on conflict (repo_id, name) do update set head_seq = ${seq} returning id`;
  const list = Object.entries(parts).map(([root, commit], id) => ({ id, root, indexer: "x", commit, packages: {} }));
  await db`
    insert into snapshots (repo_id, seq, branch_id, branch, commit, totals, parts, created_at)
    values (${repo_id}, ${seq}, ${branch_id}, ${branch}, ${commit}, '{}', ${JSON.stringify(list)}::text::jsonb,
      to_timestamp(${time}))`;
  await db`insert into provided_packages ${db({ repo_id, seq, branch_id, package: repo, version: "1", definitions: 5 })}`;
  await db`update repositories set default_branch_id = coalesce(default_branch_id, ${branch_id}) where id = ${repo_id}`;
}

await migrate(db, readMigrations().slice(0, 1));
for (const branch of ["pull/7", "tags/v1", "develop", "later"]) await store("mixed", branch);
for (const branch of ["merge-requests/7", "develop"]) await store("request-first", branch);
for (const branch of ["pull/7", "pull/8"]) await store("requests-only", branch);
for (const branch of ["dev", "main"]) await store("chosen", branch);
await db`update repositories set preferred_branch = 'dev' where name = 'chosen'`;
await store("parts", "main", { commit: "c2", time: 2000, parts: { gone: "c1", old: "c2" } });
await store("parts", "main", { commit: "c3", time: 3000, parts: { gone: "c1", old: "c2", new: "c3" } });
await migrate(db);

test("a pull request or tag that release 0.1.0 made the default branch gives way, and takes no upload", async () => {
  expect((await readRepositories(db)).map((repo) => [repo.name, repo.defaultBranch, repo.uploadBranch])).toEqual([
    ["chosen", "dev", "dev"],
    ["mixed", "develop", "develop"],
    ["parts", "main", "main"],
    ["request-first", "develop", "develop"],
    ["requests-only", "pull/7", "main"],
  ]);
  const claims = await db`select established from package_claims where package = 'request-first'`;
  expect([...claims]).toEqual([{ established: true }]);
});

test("parts stored by release 0.1.0 get their own ages, as far as the retained snapshots tell them", async () => {
  const repo = await readRepository(db, "parts");
  const head = await readBranchHead(db, repo.id, "main");
  expect(head.parts.map((part) => [part.root, uploadedAt(repo, head, part)])).toEqual([
    ["gone", 2000],
    ["old", 2000],
    ["new", 3000],
  ]);
});
