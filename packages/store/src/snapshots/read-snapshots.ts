import type postgres from "postgres";
import type { Queryable } from "../database.ts";
import type { Snapshot } from "./snapshot.ts";

function columns(db: Queryable): postgres.Fragment {
  return db`
    s.repo_id as "repoId", s.branch_id as "branchId", s.seq, s.branch, s.commit, s.totals, s.parts, s.analysis,
    floor(extract(epoch from s.created_at))::int8 as "createdAt"`;
}

/** Also those that have expired and not yet been collected, for readers that are already under way. */
export async function readSnapshots(
  db: Queryable,
  keys: readonly { repoId: number; seq: number }[],
): Promise<Snapshot[]> {
  return db<Snapshot[]>`
    select ${columns(db)}
    from unnest(${keys.map((key) => key.repoId)}::int[], ${keys.map((key) => key.seq)}::int[]) as k (repo_id, seq)
    join snapshots s using (repo_id, seq)`;
}

export async function readRetainedSnapshot(db: Queryable, repoId: number, seq: number): Promise<Snapshot | undefined> {
  const [row] = await db<Snapshot[]>`
    select ${columns(db)} from snapshots s where s.repo_id = ${repoId} and s.seq = ${seq} and s.expired_at is null`;
  return row;
}

export async function readBranchHead(db: Queryable, repoId: number, branch: string): Promise<Snapshot | undefined> {
  const [row] = await db<Snapshot[]>`
    select ${columns(db)} from branches b join snapshots s on s.repo_id = b.repo_id and s.seq = b.head_seq
    where b.repo_id = ${repoId} and b.name = ${branch}`;
  return row;
}

const shortestCommitPrefix = 7;

/** The newest retained snapshot of a commit, which may be abbreviated. Unless `branch` is given, the default one wins. */
export async function findSnapshotByCommit(
  db: Queryable,
  repo: { id: number; branchId: number },
  commit: string,
  branch?: string,
): Promise<Snapshot | undefined> {
  const [row] = await db<Snapshot[]>`
    select ${columns(db)} from snapshots s
    where s.repo_id = ${repo.id} and s.expired_at is null and s.branch = coalesce(${branch ?? null}, s.branch)
      and (s.commit = ${commit} or (${commit.length >= shortestCommitPrefix} and starts_with(s.commit, ${commit})))
    order by s.commit = ${commit} desc, s.branch_id = ${repo.branchId} desc, s.seq desc limit 1`;
  return row;
}

/** Newest first. */
export async function listSnapshots(
  db: Queryable,
  repoId: number,
  page: { branch: string | undefined; before: number | undefined; limit: number },
): Promise<(Snapshot & { head: boolean })[]> {
  return db<(Snapshot & { head: boolean })[]>`
    select ${columns(db)}, s.seq = b.head_seq as head from snapshots s join branches b on b.id = s.branch_id
    where s.repo_id = ${repoId} and s.seq < ${page.before ?? 2_147_483_647} and s.expired_at is null
      and s.branch = coalesce(${page.branch ?? null}, s.branch)
    order by s.seq desc limit ${page.limit}`;
}

export async function oldestRetainedSeq(db: Queryable, repoId: number, branchId: number): Promise<number> {
  const [row] = await db<{ seq: number }[]>`
    select seq from snapshots where repo_id = ${repoId} and branch_id = ${branchId} and expired_at is null
    order by seq limit 1`;
  return row?.seq ?? 0;
}
