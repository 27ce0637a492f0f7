import type { Queryable, Transaction } from "../database.ts";

interface Schedule {
  repo: string;
  pattern: string;
  dueAt: Date;
}

/** Adds new schedules and replaces changed ones. One that is unchanged stays due when it was, even in the past. */
export async function registerSchedules(db: Queryable, schedules: readonly Schedule[]): Promise<void> {
  await db`
    insert into job_schedules (repo, pattern, due_at)
    select repo, pattern, "dueAt"
    from json_to_recordset(${JSON.stringify(schedules)}::text::json) as s(repo text, pattern text, "dueAt" timestamptz)
    order by repo
    on conflict (repo) do update set pattern = excluded.pattern, due_at = excluded.due_at
    where job_schedules.pattern <> excluded.pattern`;
}

/** Locks some schedules that are due. `now` is the database's time, which is the one that all processes share. */
export async function lockDueSchedules(tx: Transaction): Promise<{ repo: string; now: Date }[]> {
  return tx<{ repo: string; now: Date }[]>`
    select repo, now() from job_schedules where due_at <= now() order by due_at limit 100 for update skip locked`;
}

/** Without a next time, the schedule is dropped. */
export async function advanceSchedule(tx: Transaction, repo: string, dueAt: Date | undefined): Promise<void> {
  if (dueAt) await tx`update job_schedules set due_at = ${dueAt} where repo = ${repo}`;
  else await tx`delete from job_schedules where repo = ${repo}`;
}
