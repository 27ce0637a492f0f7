import type { Transaction } from "../database.ts";
import { branchSortSql } from "../repositories/branch-sort.ts";

export interface RetentionPolicy {
  /** For each branch. Its head stays whatever its age. */
  snapshots: number;
  snapshotSeconds: number;
  /** Beside the default branch, which always stays. */
  branches: number;
  branchSeconds: number;
  /** How long a reader may go on with a snapshot that has just expired. */
  graceSeconds: number;
}

/** From here on no request can choose these branches or their snapshots. */
export async function expireBranches(tx: Transaction, repoId: number, ids: readonly number[]): Promise<void> {
  const chosen = tx`repo_id = ${repoId} and branch_id = any(${ids}::int[])`;
  await Promise.all([
    tx`update branches set name = null where id = any(${ids}::int[])`,
    tx`update snapshots set expired_at = now() where ${chosen} and expired_at is null`,
    tx`delete from provided_packages where ${chosen}`,
    tx`delete from used_packages where ${chosen}`,
  ]);
}

/** Applies the policy to one repository, whose lock the caller holds. Returns how many snapshots and branches went. */
export async function expireSnapshots(tx: Transaction, repoId: number, policy: RetentionPolicy): Promise<number> {
  // Locks the row, so that the default branch cannot change meanwhile.
  const [repo] = await tx<{ branch: number | null }[]>`
    select default_branch_id as branch from repositories where id = ${repoId} for update`;
  const defaultBranch = repo?.branch ?? 0;
  const sort = branchSortSql(tx, tx`b.name`);
  // The snapshots that answer `exact` for a version which another repository's head uses, in `findProviders`' order.
  const needed = await tx<{ seq: number; branch: number }[]>`
    select distinct on (p.package, p.version) p.seq, p.branch_id as branch
    from provided_packages p join branches b on b.id = p.branch_id
    where p.repo_id = ${repoId} and ${sort} <> 'pull_request' and exists (
      select from used_packages u where u.package = p.package and u.version = p.version and u.repo_id <> ${repoId})
    order by p.package, p.version, ${sort} = 'tag' desc, p.branch_id = ${defaultBranch} desc, p.seq desc`;

  const idle = await tx<{ id: number }[]>`
    select id from (
      select id, updated_at, row_number() over (order by updated_at desc, head_seq desc) as place from branches
      where repo_id = ${repoId} and name is not null and id <> ${defaultBranch}) b
    where (place > ${policy.branches} or updated_at < now() - make_interval(secs => ${policy.branchSeconds}))
      and id <> all(${needed.map(({ branch }) => branch)}::int[])`;
  if (idle.length > 0) {
    await expireBranches(
      tx,
      repoId,
      idle.map(({ id }) => id),
    );
  }

  const old = await tx<{ seq: number }[]>`
    update snapshots set expired_at = now() where repo_id = ${repoId} and seq in (
      select seq from (
        select seq, row_number() over (partition by branch_id order by seq desc) as place,
          greatest(created_at, (select to_timestamp(max(value::int8)) from jsonb_each_text(renewals))) as uploaded_at
        from snapshots where repo_id = ${repoId} and expired_at is null) s
      where place > 1
        and (place > ${policy.snapshots} or uploaded_at < now() - make_interval(secs => ${policy.snapshotSeconds}))
        and seq <> all(${needed.map(({ seq }) => seq)}::int[]))
    returning seq`;
  await tx`delete from provided_packages where repo_id = ${repoId} and seq = any(${old.map(({ seq }) => seq)}::int[])`;
  return idle.length + old.length;
}
