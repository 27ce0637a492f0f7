import { afterAll, expect, test } from "vitest";
import { migrate } from "../migrate.ts";
import { readMigrations } from "../migration-files.ts";
import { createTestDatabase } from "../testing/index.ts";
import { findProviders, listProvidedPackages } from "./find-packages.ts";

const { db, drop } = await createTestDatabase({ empty: true });
afterAll(drop);

/** Writes a branch as release 0.1.0 did. Each snapshot is its age in days and the packages that it provides. */
async function storeBranch(repo, branch, snapshots) {
  await db`insert into repositories (name) values (${repo}) on conflict do nothing`;
  const [{ id, sync_seq }] = await db`select id, sync_seq from repositories where name = ${repo}`;
  const head = sync_seq + snapshots.length;
  const [made] =
    await db`insert into branches (repo_id, name, head_seq) values (${id}, ${branch}, ${head}) returning id`;
  for (const [at, [days, ...packages]] of snapshots.entries()) {
    const key = { repo_id: id, seq: sync_seq + at + 1, branch_id: made.id };
    const created_at = new Date(Date.now() - days * 86_400_000);
    await db`insert into snapshots ${db({ ...key, branch, commit: "c", totals: "{}", parts: "[]", created_at })}`;
    for (const name of packages) {
      await db`insert into provided_packages ${db({ ...key, package: name, version: "1", definitions: 5 })}`;
    }
  }
  await db`
    update repositories set sync_seq = ${head}, default_branch_id = coalesce(default_branch_id, ${made.id})
    where id = ${id}`;
}

test("providers stored by release 0.1.0 get their seniority, and its pull requests get none", async () => {
  await migrate(db, readMigrations().slice(0, 1));
  await storeBranch("old/latecomer", "main", [
    [400, "npm own"],
    [1, "npm own", "npm lib"],
  ]);
  await storeBranch("side/squatter", "main", [[300]]);
  await storeBranch("side/squatter", "hidden", [[300, "npm lib"]]);
  // Retention has removed all but the last days of this one's history.
  await storeBranch("busy/origin", "main", [
    [3, "npm lib"],
    [2, "npm lib"],
  ]);
  await storeBranch("quiet/fork", "main", [[100, "npm lib"]]);
  await storeBranch("only/request", "pull/1", [[50, "npm lib", "npm proposed"]]);
  await storeBranch("quiet/fork", "pull/2", [[40, "npm lib"]]);
  await storeBranch("jose/jwt", "main", [[90, "python Py_JWT", "python py.jwt"]]);
  await storeBranch("fork/jwt", "main", [[10, "python py-jwt"]]);
  await migrate(db);

  const providers = await findProviders(db, ["npm lib", "npm proposed"]);
  const branches =
    await db`select b.id, r.name || ' ' || b.name from branches b join repositories r on r.id = b.repo_id`.values();
  expect(providers.map(({ branchId }) => new Map(branches).get(branchId))).toEqual([
    "busy/origin main",
    "quiet/fork main",
    "old/latecomer main",
    "side/squatter hidden",
  ]);
  expect(new Set(providers.map(({ since }) => since)).size).toBe(4);
  expect((await listProvidedPackages(db)).sort()).toEqual(["npm lib", "npm own", "python py-jwt"]);
  // Python's distributions are stored in one spelling now, and keep their seniority.
  const respelled = await findProviders(db, ["python py-jwt"]);
  expect(respelled.map(({ branchId }) => new Map(branches).get(branchId))).toEqual(["jose/jwt main", "fork/jwt main"]);
});
