import { notifyChange } from "../changes/notify-change.ts";
import { type Database, inTransaction, type Transaction } from "../database.ts";
import { lockKey } from "../installation.ts";
import { settleClaims } from "../packages/claims.ts";
import { branchSortSql } from "./branch-sort.ts";
import { repositoryTopic } from "./read-repositories.ts";

/**
 * Runs a transaction as the only writer of a repository's index. Ingest and the collector both need it, or one would
 * delete what the other has just chosen to reuse. The lock goes by name, since the repository may not exist yet.
 */
export async function withRepositoryLock<T>(
  db: Database,
  name: string,
  work: (tx: Transaction) => Promise<T>,
): Promise<T> {
  return inTransaction(db, async (tx) => {
    await lockRepository(tx, name);
    return work(tx);
  });
}

/** Takes the lock of `withRepositoryLock` in a transaction that has already begun. */
export async function lockRepository(tx: Transaction, name: string): Promise<void> {
  await tx`select pg_advisory_xact_lock(${lockKey(tx, `repository ${name}`)})`;
}

/** Like `withRepositoryLock`, but does nothing if someone holds the lock. */
export async function withRepositoryLockIfFree<T>(
  db: Database,
  name: string,
  work: (tx: Transaction) => Promise<T>,
): Promise<T | undefined> {
  return inTransaction(db, async (tx) => {
    const [row] = await tx`select pg_try_advisory_xact_lock(${lockKey(tx, `repository ${name}`)}) as free`;
    return row?.free ? work(tx) : undefined;
  });
}

/**
 * Ends every change to a repository: settles its default branch, and has all processes drop what they cached. A pull
 * request is the default only while there is nothing else, even if an admin chose it.
 */
export async function publishRepository(tx: Transaction, id: number, name: string): Promise<void> {
  const sort = branchSortSql(tx, tx`b.name`);
  await Promise.all([
    tx`
      update repositories r set revision = revision + 1, default_branch_id = (
        select b.id from branches b where b.repo_id = r.id and b.name is not null
        order by ${sort} = 'pull_request', (b.name = coalesce(r.preferred_branch, r.configured_branch)) is true desc,
          (b.name = r.reported_branch) is true desc, b.name = 'main' desc, b.name = 'master' desc, ${sort} = 'tag', b.id
        limit 1)
      where r.id = ${id}`,
    notifyChange(tx, repositoryTopic, name),
  ]);
  await settleClaims(tx, id);
}
