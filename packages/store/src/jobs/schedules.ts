import { eq, lte, sql } from "drizzle-orm";
import type { Queryable, Transaction } from "../database.ts";
import { fixedLimit, now, orm } from "../query-builder.ts";
import { jobSchedules } from "../schema/jobs.ts";

type Schedule = typeof jobSchedules.$inferInsert;

/** Adds new schedules and replaces changed ones. One that is unchanged stays due when it was, even in the past. */
export async function registerSchedules(db: Queryable, schedules: readonly Schedule[]): Promise<void> {
  // One parameter holds any number of schedules. Their order keeps two processes from deadlocking.
  const given = sql`
    select * from json_to_recordset(${JSON.stringify(schedules)}::text::json)
      as given(repo text, pattern text, "dueAt" timestamptz)
    order by repo`;
  await orm(db)
    .insert(jobSchedules)
    .select(given)
    .onConflictDoUpdate({
      target: jobSchedules.repo,
      set: { pattern: sql`excluded.pattern`, dueAt: sql`excluded.due_at` },
      setWhere: sql`${jobSchedules.pattern} <> excluded.pattern`,
    });
}

/** Locks some schedules that are due. `now` is the database's time, which is the one that all processes share. */
export async function lockDueSchedules(tx: Transaction): Promise<{ repo: string; now: Date }[]> {
  return orm(tx)
    .select({ repo: jobSchedules.repo, now: sql<Date>`now()` })
    .from(jobSchedules)
    .where(lte(jobSchedules.dueAt, now))
    .orderBy(jobSchedules.dueAt)
    .limit(fixedLimit(100))
    .for("update", { skipLocked: true });
}

/** Without a next time, the schedule is dropped. */
export async function advanceSchedule(tx: Transaction, repo: string, dueAt: Date | undefined): Promise<void> {
  const chosen = eq(jobSchedules.repo, repo);
  if (dueAt) await orm(tx).update(jobSchedules).set({ dueAt }).where(chosen);
  else await orm(tx).delete(jobSchedules).where(chosen);
}
