import { createHash } from "node:crypto";
import type { JobError } from "@scipfed/protocol";
import type { Queryable, Transaction } from "../database.ts";
import { storable } from "../sql-text.ts";
import { branchIsFree, type Job, jobColumns, jobKey, lockJobsOf } from "./job-row.ts";

/** One worker's hold on a job. Only a hash of the secret is stored. */
export interface Attempt {
  job_id: string;
  secret: string;
}

const hashOf = ({ secret }: Attempt): Buffer => createHash("sha256").update(secret).digest();

/** Starts a queued job, unless another runs on its branch or is ahead of it. */
export async function claimJob(
  tx: Transaction,
  attempt: Attempt & { worker: string },
  leaseSeconds: number,
): Promise<Job | undefined> {
  const id = jobKey(attempt.job_id);
  const [queued] = await tx<{ repo: string }[]>`select repo from jobs where id = ${id} and state = 'queued'`;
  if (!queued) return undefined;
  await lockJobsOf(tx, queued.repo);
  const [job] = await tx<Job[]>`
    update jobs
    set state = 'running', attempts = attempts + 1, worker = ${storable(attempt.worker)},
      secret_hash = ${hashOf(attempt)}, lease_until = now() + make_interval(secs => ${leaseSeconds}),
      started_at = now(), announced_at = null, open_upload = null, branch = null, commit = null
    where id = ${id} and state = 'queued' and ${branchIsFree(tx)}
    returning ${jobColumns(tx)}`;
  return job;
}

/** The job, if the attempt still holds it. In a transaction it then cannot be cancelled or taken away until the end. */
export async function heldJob(db: Queryable, attempt: Attempt): Promise<Job | undefined> {
  const [job] = await db<Job[]>`
    select ${jobColumns(db)} from jobs
    where id = ${jobKey(attempt.job_id)} and state = 'running' and secret_hash = ${hashOf(attempt)}
    for no key update`;
  return job;
}

/** Renews the lease. False if the attempt no longer holds the job. */
export async function recordProgress(
  db: Queryable,
  progress: Attempt & { log: string; branch?: string; commit?: string },
  leaseSeconds: number,
): Promise<boolean> {
  const { count } = await db`
    update jobs
    set lease_until = now() + make_interval(secs => ${leaseSeconds}), log = ${storable(progress.log)},
      branch = coalesce(wanted_branch, branch, ${progress.branch ?? null}),
      commit = coalesce(wanted_commit, commit, ${progress.commit ?? null})
    where id = ${jobKey(progress.job_id)} and state = 'running' and secret_hash = ${hashOf(progress)}`;
  return count > 0;
}

/** From now on the job's worker may send chunks to this upload, and to no other. */
export async function openJobUpload(db: Queryable, jobId: string, uploadId: string): Promise<void> {
  await db`update jobs set open_upload = ${uploadId} where id = ${jobId}`;
}

export async function addJobUpload(db: Queryable, jobId: string, uploadId: string): Promise<void> {
  await db`update jobs set upload_ids = array_append(upload_ids, ${uploadId}) where id = ${jobId}`;
}

/** Ends a job that the caller has locked: as failed if there is an error. */
export async function endJob(tx: Transaction, jobId: string, error?: JobError): Promise<Job> {
  const stored = error ? JSON.stringify({ code: error.code, message: storable(error.message) }) : null;
  const [job] = await tx<[Job]>`
    update jobs
    set state = ${error ? "failed" : "succeeded"}, error = ${stored}::text::jsonb, finished_at = now(), secret_hash = null
    where id = ${jobId}
    returning ${jobColumns(tx)}`;
  return job;
}

/** Queues a running job that the caller has locked. An attempt that was handed back in good order is not counted. */
export async function requeueJob(tx: Transaction, jobId: string, { counted }: { counted: boolean }): Promise<void> {
  await tx`
    update jobs set state = 'queued', queued_at = now(), secret_hash = null, attempts = attempts - ${counted ? 0 : 1}
    where id = ${jobId}`;
}
