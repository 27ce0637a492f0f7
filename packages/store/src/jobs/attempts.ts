import { createHash } from "node:crypto";
import type { JobError } from "@scipfed/protocol";
import { and, eq, type SQL, sql } from "drizzle-orm";
import type { Queryable, Transaction } from "../database.ts";
import { hasState, now, orm, secondsFromNow } from "../query-builder.ts";
import { jobs } from "../schema/jobs.ts";
import { storable } from "../sql-text.ts";
import { branchIsFree, isJob, type Job, jobColumns, lockJobsOf } from "./job-row.ts";

/** One worker's hold on a job. Only a hash of the secret is stored. */
export interface Attempt {
  job_id: string;
  secret: string;
}

const hashOf = ({ secret }: Attempt): Buffer => createHash("sha256").update(secret).digest();

function isHeldBy(attempt: Attempt): SQL | undefined {
  return and(isJob(attempt.job_id), hasState(jobs.state, "running"), eq(jobs.secretHash, hashOf(attempt)));
}

/** Starts a queued job, unless another runs on its branch or is ahead of it. */
export async function claimJob(
  tx: Transaction,
  attempt: Attempt & { worker: string },
  leaseSeconds: number,
): Promise<Job | undefined> {
  const isQueued = and(isJob(attempt.job_id), hasState(jobs.state, "queued"));
  const [queued] = await orm(tx).select({ repo: jobs.repo }).from(jobs).where(isQueued);
  if (!queued) return undefined;
  await lockJobsOf(tx, queued.repo);
  const [job] = await orm(tx)
    .update(jobs)
    .set({
      state: "running",
      attempts: sql`attempts + 1`,
      worker: storable(attempt.worker),
      secretHash: hashOf(attempt),
      leaseUntil: secondsFromNow(leaseSeconds),
      startedAt: now,
      announcedAt: null,
      openUpload: null,
      branch: null,
      commit: null,
    })
    .where(and(isQueued, branchIsFree))
    .returning(jobColumns);
  return job;
}

/** The job, if the attempt still holds it. In a transaction it then cannot be cancelled or taken away until the end. */
export async function heldJob(db: Queryable, attempt: Attempt): Promise<Job | undefined> {
  const [job] = await orm(db).select(jobColumns).from(jobs).where(isHeldBy(attempt)).for("no key update");
  return job;
}

/** Renews the lease. False if the attempt no longer holds the job. */
export async function recordProgress(
  db: Queryable,
  progress: Attempt & { log: string; branch?: string; commit?: string },
  leaseSeconds: number,
): Promise<boolean> {
  const renewed = await orm(db)
    .update(jobs)
    .set({
      leaseUntil: secondsFromNow(leaseSeconds),
      log: storable(progress.log),
      branch: sql`coalesce(wanted_branch, branch, ${progress.branch ?? null})`,
      commit: sql`coalesce(wanted_commit, commit, ${progress.commit ?? null})`,
    })
    .where(isHeldBy(progress))
    .returning({ id: jobs.id });
  return renewed.length > 0;
}

/** From now on the job's worker may send chunks to this upload, and to no other. */
export async function openJobUpload(db: Queryable, jobId: string, uploadId: string): Promise<void> {
  await orm(db).update(jobs).set({ openUpload: uploadId }).where(isJob(jobId));
}

export async function addJobUpload(db: Queryable, jobId: string, uploadId: string): Promise<void> {
  await orm(db)
    .update(jobs)
    .set({ uploadIds: sql`array_append(upload_ids, ${uploadId})` })
    .where(isJob(jobId));
}

/** Ends a job that the caller has locked: as failed if there is an error. */
export async function endJob(tx: Transaction, jobId: string, error?: JobError): Promise<Job> {
  const [job] = await orm(tx)
    .update(jobs)
    .set({
      state: error ? "failed" : "succeeded",
      error: error ? { code: error.code, message: storable(error.message) } : null,
      finishedAt: now,
      secretHash: null,
    })
    .where(isJob(jobId))
    .returning(jobColumns);
  return job as Job;
}

/** Queues a running job that the caller has locked. An attempt that was handed back in good order is not counted. */
export async function requeueJob(tx: Transaction, jobId: string, { counted }: { counted: boolean }): Promise<void> {
  await orm(tx)
    .update(jobs)
    .set({ state: "queued", queuedAt: now, secretHash: null, attempts: sql`attempts - ${counted ? 0 : 1}` })
    .where(isJob(jobId));
}
