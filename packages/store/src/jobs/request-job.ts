import type { JobTrigger } from "@scipfed/protocol";
import { and, eq, min, sql } from "drizzle-orm";
import type { Transaction } from "../database.ts";
import { insertInEra } from "../history/insert-in-era.ts";
import { hasState, orm } from "../query-builder.ts";
import { holdNames } from "../repositories/former-names.ts";
import { jobs } from "../schema/jobs.ts";
import { type Job, jobColumns, lockJobsOf } from "./job-row.ts";
import { getJob } from "./manage-jobs.ts";

export interface JobRequest {
  /** It may be a former id, as the configuration file has it. */
  repo: string;
  branch?: string;
  commit?: string;
  force?: boolean;
  trigger: JobTrigger;
}

/**
 * Queues a job, or joins the one that is queued for the same branch and commit. A running job is never joined: it may
 * have fetched the branch before the push that this request is about.
 */
export async function requestJob(tx: Transaction, request: JobRequest): Promise<Job> {
  const { branch = null, commit = null, force = false, trigger } = request;
  const presentName = await holdNames(tx);
  const repo = await presentName(request.repo);
  await lockJobsOf(tx, repo);
  const isQueued = hasState(jobs.state, "queued");
  const wantsTheSame = sql`wanted_branch is not distinct from ${branch} and wanted_commit is not distinct from ${commit}`;
  const oldest = orm(tx)
    .select({ id: min(jobs.id) })
    .from(jobs)
    .where(and(isQueued, eq(jobs.repo, repo), wantsTheSame));
  const [joined] = await orm(tx)
    .update(jobs)
    .set({ requests: sql`requests + 1`, force: sql`force or ${force}` })
    .where(and(isQueued, eq(jobs.id, oldest)))
    .returning(jobColumns);
  if (joined) return joined;
  const id = await insertInEra(tx, jobs, { repo, wantedBranch: branch, wantedCommit: commit, force, trigger });
  return (await getJob(tx, String(id))) as Job;
}
