import type { Queryable } from "../database.ts";
import type { Probe } from "../format/postings.ts";
import type { SnapshotKey } from "../snapshots/snapshot.ts";
import { intArray } from "../sql-text.ts";
import { type Lists, type Membership, membershipColumns } from "./membership.ts";

export interface MentionQuery {
  snapshot: SnapshotKey;
  probes: readonly Probe[];
  /** The first path that may be returned. */
  from: string;
  limit: number;
}

/** For each query, the files of its snapshot that may mention what its probes look for, by path. */
export async function findEachMentions(
  db: Queryable,
  queries: readonly MentionQuery[],
  lists: Lists = "whole",
): Promise<Membership[][]> {
  // Many repositories may be asked one question, whose probes are then sent once.
  const starts = new Map<readonly Probe[], number>();
  const probes: Probe[] = [];
  for (const query of queries) {
    if (starts.has(query.probes)) continue;
    starts.set(query.probes, probes.length);
    for (const probe of query.probes) probes.push(probe);
  }
  const before = queries.map((query) => starts.get(query.probes) as number);
  const ends = queries.map((query, at) => (before[at] as number) + query.probes.length);
  const rows = await db<(Membership & { query: number })[]>`
    select q.at::int as query, found.*
    from unnest(
      ${queries.map(({ snapshot }) => snapshot.repoId)}::int[], ${queries.map(({ snapshot }) => snapshot.branchId)}::int[],
      ${queries.map(({ snapshot }) => snapshot.seq)}::int[], ${queries.map(({ from }) => from)}::text[],
      ${queries.map(({ limit }) => limit)}::int[], ${before}::int[], ${ends}::int[]
    ) with ordinality as q (repo, branch, seq, first_path, most, probes_before, last_probe, at)
    cross join lateral (
      select ${membershipColumns(db, lists)}
      from (
        select distinct p.document_id from generate_series(q.probes_before + 1, q.last_probe) as k (at)
        cross join lateral (
          select document_id from postings
          where repo_id = q.repo and key = (${intArray(probes.map(({ key }) => key))}::int[])[k.at]
            and mask & (${intArray(probes.map(({ mask }) => mask))}::int[])[k.at] <> 0 offset 0) p) p
      cross join lateral (
        select * from memberships
        where repo_id = q.repo and document_id = p.document_id and document_id > 0 and branch_id = q.branch
          and to_seq > q.seq and from_seq <= q.seq and listed offset 0) m
      where m.path >= q.first_path order by m.path limit q.most) found`;
  const found = queries.map((): Membership[] => []);
  for (const row of rows) found[row.query - 1]?.push(row);
  return found;
}

export async function findMentions(
  db: Queryable,
  snapshot: SnapshotKey,
  probes: readonly Probe[],
): Promise<Membership[]> {
  if (probes.length === 0) return [];
  const [found = []] = await findEachMentions(db, [{ snapshot, probes, from: "", limit: 2_147_483_647 }]);
  return found;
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
    select r.id from unnest(${intArray(repoIds)}::int[]) as r (id)
    cross join lateral (
      select from postings
      where repo_id = r.id and key = any(${intArray(probes.map(({ key }) => key))}::int[]) and mask & ${mask} <> 0 limit 1) p
    limit ${limit}`.values();
  return rows.map(([id]) => id as number);
}
