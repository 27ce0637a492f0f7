import { ApiError, type Privacy } from "@scipfed/protocol";
import { and, eq, isNotNull, sql } from "drizzle-orm";
import type { Database, Transaction } from "../database.ts";
import { orm } from "../query-builder.ts";
import { readPresentName } from "../repositories/former-names.ts";
import { publishRepository, withRepositoryLock } from "../repositories/lock-repository.ts";
import { listBranchIds } from "../repositories/manage-branches.ts";
import { removeRepository } from "../repositories/manage-repositories.ts";
import { type Repository, readRepository } from "../repositories/read-repositories.ts";
import { expireBranches } from "../retention/expire.ts";
import { type Mirror, repositories } from "../schema/repositories.ts";
import type { Snapshot } from "../snapshots/snapshot.ts";

/** Whether this server has an id for itself: as a repository's present or former id, or for an upload that waits. */
export async function isTakenLocally(db: Database | Transaction, name: string): Promise<boolean> {
  const taken = await db`
    select from repositories where name = ${name} and mirror is null
    union all select from uploads where repo = ${name} and state in ('queued', 'processing')
    limit 1`;
  return taken.length > 0 || (await readPresentName(db, name)) !== name;
}

/** Throws `read_only_mirror` if the repository is a mirror. Everything that changes a repository for a caller asks. */
export function refuseMirror(repo: Pick<Repository, "name" | "mirror"> | undefined): void {
  if (!repo?.mirror) return;
  const { name, mirror } = repo;
  throw new ApiError(
    "read_only_mirror",
    `${name} is a read-only mirror of the server ${mirror.server}. Change it there`,
  );
}

/** What a mirror says of itself beside its index, all of it taken from the remote. */
export interface MirrorFacts {
  mirror: Mirror;
  displayName: string;
  description: string;
  /** What the remote hides, which the mirror then says is hidden. */
  privacy: Partial<Privacy>;
}

/** The caller holds the repository's lock. */
export async function describeMirror(tx: Transaction, repo: Repository, facts: MirrorFacts): Promise<void> {
  const { displayName, description, privacy, mirror } = facts;
  await orm(tx)
    .update(repositories)
    .set({ displayName, description, privacy, mirror })
    .where(eq(repositories.id, repo.id));
  await publishRepository(tx, repo.id, repo.name);
}

/** Expires every snapshot and branch but a head that this transaction has made, and gives it the remote's date. */
export async function keepOnlyHead(tx: Transaction, head: Snapshot, createdAt: number): Promise<void> {
  const { repoId, branchId, seq } = head;
  const others = (await listBranchIds(tx, repoId)).filter((id) => id !== branchId);
  await expireBranches(tx, repoId, others);
  await tx`update snapshots set expired_at = now() where repo_id = ${repoId} and seq <> ${seq} and expired_at is null`;
  await tx`delete from provided_packages where repo_id = ${repoId} and seq <> ${seq}`;
  await tx`update snapshots set created_at = to_timestamp(${createdAt}) where repo_id = ${repoId} and seq = ${seq}`;
}

/** Sets when each part of a snapshot was last uploaded to the remote, in Unix seconds by part id. */
export async function dateParts(tx: Transaction, head: Snapshot, times: Record<number, number>): Promise<void> {
  await tx`
    update snapshots set renewals = ${JSON.stringify(times)}::text::jsonb
    where repo_id = ${head.repoId} and seq = ${head.seq}`;
}

/** Deletes the repository if it is a mirror of that remote, and no other. Returns whether it did. */
export function dropMirror(db: Database, name: string, server: string): Promise<boolean> {
  return withRepositoryLock(db, name, async (tx) => {
    const repo = await readRepository(tx, name);
    return repo?.mirror?.server === server && removeRepository(tx, name);
  });
}

export async function listMirrors(db: Database): Promise<{ id: number; name: string; mirror: Mirror }[]> {
  return orm(db)
    .select({ id: repositories.id, name: sql<string>`name`, mirror: sql<Mirror>`mirror` })
    .from(repositories)
    .where(and(isNotNull(repositories.name), isNotNull(repositories.mirror)))
    .orderBy(repositories.name);
}
