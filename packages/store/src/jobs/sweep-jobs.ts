import { and, inArray, isNull, lt, or } from "drizzle-orm";
import type { Queryable, Transaction } from "../database.ts";
import { fixedLimit, hasState, now, orm, secondsAgo } from "../query-builder.ts";
import { jobs } from "../schema/jobs.ts";
import { branchIsFree, type Job, jobColumns } from "./job-row.ts";

/** Locks running jobs whose worker has not been heard from for a whole lease. */
export async function lockAbandonedJobs(tx: Transaction): Promise<Job[]> {
  return orm(tx)
    .select(jobColumns)
    .from(jobs)
    .where(and(hasState(jobs.state, "running"), lt(jobs.leaseUntil, now)))
    .limit(fixedLimit(100))
    .for("update", { skipLocked: true });
}

/**
 * The ids of queued jobs that could start, and that the bus has not been told of lately. Only the oldest thousand are
 * looked at, so the work does not grow with the backlog.
 */
export async function takeJobsToAnnounce(db: Queryable, repeatSeconds: number): Promise<string[]> {
  const isQueued = hasState(jobs.state, "queued");
  const oldest = orm(db)
    .select({ id: jobs.id })
    .from(jobs)
    .where(and(isQueued, branchIsFree))
    .orderBy(jobs.id)
    .limit(fixedLimit(1000));
  const isDue = or(isNull(jobs.announcedAt), lt(jobs.announcedAt, secondsAgo(repeatSeconds)));
  const due = orm(db)
    .select({ id: jobs.id })
    .from(jobs)
    .where(and(inArray(jobs.id, oldest), isQueued, isDue))
    .for("update", { skipLocked: true });
  const rows = await orm(db)
    .update(jobs)
    .set({ announcedAt: now })
    .where(inArray(jobs.id, due))
    .returning({ id: jobs.id });
  return rows
    .map(({ id }) => id)
    .sort((a, b) => a - b)
    .map(String);
}

export async function dropOldJobs(db: Queryable, days: number): Promise<void> {
  const old = orm(db)
    .select({ id: jobs.id })
    .from(jobs)
    .where(lt(jobs.finishedAt, secondsAgo(days * 86_400)))
    .limit(fixedLimit(1000))
    .for("update", { skipLocked: true });
  await orm(db).delete(jobs).where(inArray(jobs.id, old));
}
