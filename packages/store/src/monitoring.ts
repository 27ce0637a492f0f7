import type { Freshness } from "@scipfed/protocol";
import type { Queryable } from "./database.ts";

export interface QueueFigures {
  uploads: number;
  jobsQueued: number;
  jobsRunning: number;
  /** Since the oldest was last put in its queue, or 0 if none waits. An upload waits until it has ended. */
  oldestUploadSeconds: number;
  oldestJobSeconds: number;
}

/** Reads only the rows that have not ended, so it is cheap enough for every scrape. */
export async function readQueueFigures(db: Queryable): Promise<QueueFigures> {
  const [figures] = await db<[QueueFigures]>`
    select * from
      (select count(*) as uploads,
         greatest(0, extract(epoch from now() - min(queued_at)))::float8 as "oldestUploadSeconds"
       from uploads where state in ('queued', 'processing')) as upload_queue,
      (select count(*) filter (where state = 'queued') as "jobsQueued",
         count(*) filter (where state = 'running') as "jobsRunning",
         greatest(0, extract(epoch from now() - min(queued_at) filter (where state = 'queued')))::float8
           as "oldestJobSeconds"
       from jobs where state in ('queued', 'running')) as job_queue`;
  return figures;
}

/** Counts the repositories that have an index by their default branch's oldest part, dated as `uploadedAt` does it. */
export async function countByFreshness(db: Queryable): Promise<Record<Freshness, number>> {
  const [counts] = await db<[Record<Freshness, number>]>`
    select count(*) filter (where days < 30) as fresh, count(*) filter (where days >= 30 and days < 90) as stale,
      count(*) filter (where days >= 90) as obsolete
    from (
      select (extract(epoch from now()) - coalesce(oldest.at, extract(epoch from s.created_at))) / 86400 as days
      from repositories r
      join branches b on b.id = r.default_branch_id
      join snapshots s on s.repo_id = r.id and s.seq = b.head_seq
      cross join lateral (
        select min(coalesce(
          (s.renewals ->> (part ->> 'id'))::numeric, (part ->> 'carriedSince')::numeric, extract(epoch from s.created_at)
        )) as at
        from jsonb_array_elements(s.parts) as part) as oldest
      where r.name is not null) as heads`;
  return counts;
}
