import type { Queryable, Transaction } from "../database.ts";
import { branchIsFree, type Job, jobColumns } from "./job-row.ts";

/** Locks running jobs whose worker has not been heard from for a whole lease. */
export async function lockAbandonedJobs(tx: Transaction): Promise<Job[]> {
  return tx<Job[]>`
    select ${jobColumns(tx)} from jobs where state = 'running' and lease_until < now()
    limit 100 for update skip locked`;
}

/**
 * The ids of queued jobs that could start, and that the bus has not been told of lately. Only the oldest thousand are
 * looked at, so the work does not grow with the backlog.
 */
export async function takeJobsToAnnounce(db: Queryable, repeatSeconds: number): Promise<string[]> {
  const rows = await db<{ id: number }[]>`
    with oldest as (select id from jobs where state = 'queued' and ${branchIsFree(db)} order by id limit 1000)
    update jobs set announced_at = now()
    where id in (
      select id from jobs
      where id in (select id from oldest) and state = 'queued'
        and coalesce(announced_at < now() - make_interval(secs => ${repeatSeconds}), true)
      for update skip locked)
    returning id`;
  return rows
    .map(({ id }) => id)
    .sort((a, b) => a - b)
    .map(String);
}

export async function dropOldJobs(db: Queryable, days: number): Promise<void> {
  await db`
    delete from jobs where id in (
      select id from jobs where finished_at < now() - make_interval(secs => ${days * 86_400})
      limit 1000 for update skip locked)`;
}
