import type { JobState } from "@scipfed/protocol";
import type { Queryable } from "../database.ts";
import { likePattern } from "../sql-text.ts";
import { type Job, jobColumns, jobKey } from "./job-row.ts";

export async function getJob(db: Queryable, id: string): Promise<Job | undefined> {
  const [job] = await db<Job[]>`select ${jobColumns(db)} from jobs where id = ${jobKey(id)}`;
  return job;
}

export async function getJobLog(db: Queryable, id: string): Promise<string> {
  const [job] = await db<{ log: string }[]>`select log from jobs where id = ${jobKey(id)}`;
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
  const likes = patterns.map(likePattern);
  const conditions = db`and`.join([
    db`true`,
    likes.length > 0 && db`repo like any(${likes}::text[])`,
    repo !== undefined && db`repo = ${repo}`,
    state !== undefined && db`state = ${state}`,
    before !== undefined && db`id < ${jobKey(before)}`,
  ]);
  return db<Job[]>`select ${jobColumns(db)} from jobs where ${conditions} order by jobs.id desc limit ${limit}`;
}

/** Nothing if the job is over. Its worker learns of it at the next heartbeat, and can publish nothing from now on. */
export async function cancelJob(db: Queryable, id: string): Promise<Job | undefined> {
  const [job] = await db<Job[]>`
    update jobs set state = 'cancelled', finished_at = now(), secret_hash = null
    where id = ${jobKey(id)} and state in ('queued', 'running')
    returning ${jobColumns(db)}`;
  return job;
}

/** Nothing unless the job failed or was cancelled. */
export async function retryJob(db: Queryable, id: string): Promise<Job | undefined> {
  const [job] = await db<Job[]>`
    update jobs
    set state = 'queued', queued_at = now(), attempts = 0, error = null, branch = null, commit = null, worker = null,
      announced_at = null, started_at = null, finished_at = null
    where id = ${jobKey(id)} and state in ('failed', 'cancelled')
    returning ${jobColumns(db)}`;
  return job;
}
