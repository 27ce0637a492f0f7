import type { JobState } from "@scipfed/protocol";
import { and, desc, eq, lt } from "drizzle-orm";
import type { Queryable } from "../database.ts";
import { hasState, matchesPatterns, now, orm } from "../query-builder.ts";
import { jobs } from "../schema/jobs.ts";
import { isJob, type Job, jobColumns, jobKey } from "./job-row.ts";

export async function getJob(db: Queryable, id: string): Promise<Job | undefined> {
  const [job] = await orm(db).select(jobColumns).from(jobs).where(isJob(id));
  return job;
}

export async function getJobLog(db: Queryable, id: string): Promise<string> {
  const [job] = await orm(db).select({ log: jobs.log }).from(jobs).where(isJob(id));
  return job?.log ?? "";
}

interface JobFilter {
  /** The caller's repository patterns. None means all. */
  patterns: readonly string[];
  repo?: string;
  state?: JobState;
  /** The id of the last job of the page before. */
  before?: string;
  limit: number;
}

/** Newest first. */
export async function listJobs(db: Queryable, { patterns, repo, state, before, limit }: JobFilter): Promise<Job[]> {
  const wanted = and(
    matchesPatterns(jobs.repo, patterns),
    repo === undefined ? undefined : eq(jobs.repo, repo),
    state === undefined ? undefined : eq(jobs.state, state),
    before === undefined ? undefined : lt(jobs.id, jobKey(before)),
  );
  return orm(db).select(jobColumns).from(jobs).where(wanted).orderBy(desc(jobs.id)).limit(limit);
}

/** Nothing if the job is over. Its worker learns of it at the next heartbeat, and can publish nothing from now on. */
export async function cancelJob(db: Queryable, id: string): Promise<Job | undefined> {
  const [job] = await orm(db)
    .update(jobs)
    .set({ state: "cancelled", finishedAt: now, secretHash: null })
    .where(and(isJob(id), hasState(jobs.state, "queued", "running")))
    .returning(jobColumns);
  return job;
}

/** Nothing unless the job failed or was cancelled. */
export async function retryJob(db: Queryable, id: string): Promise<Job | undefined> {
  const [job] = await orm(db)
    .update(jobs)
    .set({
      state: "queued",
      queuedAt: now,
      attempts: 0,
      error: null,
      branch: null,
      commit: null,
      worker: null,
      announcedAt: null,
      startedAt: null,
      finishedAt: null,
    })
    .where(and(isJob(id), hasState(jobs.state, "failed", "cancelled")))
    .returning(jobColumns);
  return job;
}
