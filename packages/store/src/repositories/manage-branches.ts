import { and, eq, exists, isNotNull, not, or, type SQL, type SQLWrapper, sql } from "drizzle-orm";
import type { Database, Queryable, Transaction } from "../database.ts";
import { now, orm } from "../query-builder.ts";
import { expireBranches } from "../retention/expire.ts";
import { branches, repositories } from "../schema/repositories.ts";
import { readBranchHead } from "../snapshots/read-snapshots.ts";
import { partsNamed } from "../snapshots/snapshot.ts";
import { renewPart } from "../snapshots/upload-times.ts";
import { branchSort } from "./branch-sort.ts";
import { publishRepository, withRepositoryLock, withRepositoryLockIfFree } from "./lock-repository.ts";
import { type Repository, readRepository } from "./read-repositories.ts";

function isBranch(repoId: number | SQLWrapper, name: string | SQLWrapper): SQL | undefined {
  return and(eq(branches.repoId, repoId), eq(branches.name, name));
}

/** Of the branches that have not been deleted or expired. */
export async function listBranchIds(db: Queryable, repoId: number): Promise<number[]> {
  const rows = await orm(db)
    .select({ id: branches.id })
    .from(branches)
    .where(and(eq(branches.repoId, repoId), isNotNull(branches.name)));
  return rows.map(({ id }) => id);
}

/**
 * Records what CI calls the default branch. A branch that has no index yet does not displace a reported one that has,
 * so that the default moves once, with the new branch's first upload. The caller has read `repo` under its lock.
 */
export async function reportDefaultBranch(tx: Transaction, repo: Repository, branch: string): Promise<void> {
  if (branch === repo.reportedBranch || branchSort(branch) !== "branch") return;
  const isIndexed = (name: string | SQLWrapper): SQL =>
    exists(orm(tx).select({ id: branches.id }).from(branches).where(isBranch(repo.id, name)));
  const changed = await orm(tx)
    .update(repositories)
    .set({ reportedBranch: branch })
    .where(and(eq(repositories.id, repo.id), or(isIndexed(branch), not(isIndexed(repositories.reportedBranch)))))
    .returning({ id: repositories.id });
  if (changed.length > 0) await publishRepository(tx, repo.id, repo.name);
}

interface HeldPart {
  branch: string;
  root: string;
  indexer: string;
  commit: string;
  defaultBranch: string | undefined;
}

/**
 * Does what an unchanged upload would, for a sender that knows that it has nothing new. Returns false, and changes
 * nothing, if the part is at another commit or an upload is under way.
 */
export async function confirmPart(db: Database, name: string, held: HeldPart): Promise<boolean> {
  const confirmed = await withRepositoryLockIfFree(db, name, async (tx) => {
    const repo = await readRepository(tx, name);
    const head = repo && (await readBranchHead(tx, repo.id, held.branch));
    const [part] = partsNamed(head?.parts ?? [], held);
    if (!repo || !head || part?.commit !== held.commit) return false;
    // A job that is tried again must run the projects that failed, not report them as done.
    if (part.coverage?.missed.some(({ reason }) => reason === "project_failed")) return false;
    await renewPart(tx, repo, head, part.id);
    if (held.defaultBranch !== undefined) await reportDefaultBranch(tx, repo, held.defaultBranch);
    return true;
  });
  return confirmed === true;
}

/** The git branch that a pull request proposes, if a job's OIDC token has named it. */
export async function readBranchSource(db: Queryable, repoId: number, branch: string): Promise<string | undefined> {
  const [row] = await orm(db).select({ source: branches.source }).from(branches).where(isBranch(repoId, branch));
  return row?.source ?? undefined;
}

export async function recordBranchSource(tx: Transaction, branchId: number, source: string): Promise<void> {
  await orm(tx)
    .update(branches)
    .set({ source })
    .where(and(eq(branches.id, branchId), sql`source is distinct from ${source}`));
}

/**
 * Deletes a branch if `mayDelete` agrees, given its source. The default branch stays, unless it is a pull request, which
 * is the default only for want of another.
 */
export function deleteBranch(
  db: Database,
  name: string,
  branch: string,
  mayDelete: (source: string | undefined) => boolean,
): Promise<"deleted" | "missing" | "refused" | "default"> {
  return withRepositoryLock(db, name, async (tx) => {
    const [row] = await orm(tx)
      .select({
        id: branches.id,
        source: branches.source,
        repo: repositories.id,
        defaultId: repositories.defaultBranchId,
      })
      .from(repositories)
      .innerJoin(branches, isBranch(repositories.id, branch))
      .where(eq(repositories.name, name))
      .for("update", { of: repositories });
    if (row === undefined) return "missing";
    if (!mayDelete(row.source ?? undefined)) return "refused";
    if (row.id === row.defaultId && branchSort(branch) !== "pull_request") return "default";
    await expireBranches(tx, row.repo, [row.id]);
    await orm(tx).update(repositories).set({ collectAt: now }).where(eq(repositories.id, row.repo));
    await publishRepository(tx, row.repo, name);
    return "deleted";
  });
}
