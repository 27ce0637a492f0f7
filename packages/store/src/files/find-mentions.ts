import type { Queryable } from "../database.ts";
import type { Probe } from "../documents/postings.ts";
import type { SnapshotKey } from "../snapshots/snapshot.ts";
import { type Membership, membershipColumns } from "./membership.ts";

/** The files of one snapshot that may mention what the probes look for, by path. */
export async function findMentions(
  db: Queryable,
  { repoId, branchId, seq }: SnapshotKey,
  probes: readonly Probe[],
  page: { from: string; limit: number } = { from: "", limit: 2_147_483_647 },
): Promise<Membership[]> {
  const [only] = probes;
  if (only === undefined) return [];
  const found =
    probes.length === 1
      ? db`select document_id from postings where repo_id = ${repoId} and key = ${only.key} and mask & ${only.mask} <> 0`
      : db`
        select distinct p.document_id
        from unnest(${probes.map(({ key }) => key)}::int[], ${probes.map(({ mask }) => mask)}::int[]) as k (key, mask)
        cross join lateral (
          select document_id from postings where repo_id = ${repoId} and key = k.key and mask & k.mask <> 0 offset 0) p`;
  return db<Membership[]>`
    select ${membershipColumns(db)} from (${found}) p
    cross join lateral (
      select * from memberships
      where repo_id = ${repoId} and document_id = p.document_id and document_id > 0 and branch_id = ${branchId}
        and to_seq > ${seq} and from_seq <= ${seq} and listed offset 0) m
    where m.path >= ${page.from} order by m.path limit ${page.limit}`;
}

/** Of these repositories, the first `limit` in which some document, of any snapshot, may mention it. */
export async function findMentioningRepositories(
  db: Queryable,
  repoIds: readonly number[],
  probes: readonly Probe[],
  limit: number,
): Promise<number[]> {
  const mask = probes.reduce((all, probe) => all | probe.mask, 0);
  const rows = await db`
    select r.id from unnest(${repoIds}::int[]) as r (id)
    cross join lateral (
      select from postings
      where repo_id = r.id and key = any(${probes.map(({ key }) => key)}::int[]) and mask & ${mask} <> 0 limit 1) p
    limit ${limit}`.values();
  return rows.map(([id]) => id as number);
}
