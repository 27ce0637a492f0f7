import type { JobError, JobState, JobTrigger } from "@scipfed/protocol";
import type postgres from "postgres";
import type { Queryable, Transaction } from "../database.ts";
import { lockKey } from "../installation.ts";
import { formerNamesSql } from "../repositories/former-names.ts";

export interface Job {
  id: string;
  repo: string;
  /** The ids that the repository had before. Its entry in the configuration file may still go by one of them. */
  formerNames: string[];
  wantedBranch: string | null;
  wantedCommit: string | null;
  force: boolean;
  trigger: JobTrigger;
  requests: number;
  state: JobState;
  attempts: number;
  branch: string | null;
  commit: string | null;
  worker: string | null;
  openUpload: string | null;
  uploadIds: string[];
  error: JobError | null;
  createdAt: Date;
  startedAt: Date | null;
  finishedAt: Date | null;
}

export const jobColumns = (db: Queryable): postgres.Fragment => db`
  jobs.id::text, repo, wanted_branch as "wantedBranch", wanted_commit as "wantedCommit", force, trigger, requests, state,
  attempts, branch, commit, worker, open_upload as "openUpload", upload_ids as "uploadIds", error,
  created_at as "createdAt", started_at as "startedAt", finished_at as "finishedAt",
  ${formerNamesSql(db, db`(select r.id from repositories r where r.name = jobs.repo)`)} as "formerNames"`;

/** Ids come from callers as text. One that is no job's becomes 0, which matches no row. */
export const jobKey = (id: string): string => (/^[1-9]\d{0,15}$/.test(id) ? id : "0");

/** Serialises decisions about one repository's jobs. It is not the lock that ingest holds, so it is never held long. */
export async function lockJobsOf(tx: Transaction, repo: string): Promise<void> {
  await tx`select pg_advisory_xact_lock(${lockKey(tx, `jobs of ${repo}`)})`;
}

/**
 * True for a row of `jobs` that may start: on its branch none runs, and no older one waits. The default branch may turn
 * out to be any.
 */
export const branchIsFree = (db: Queryable): postgres.Fragment => db`
  not exists (
    select from jobs other
    where other.state in ('queued', 'running') and other.repo = jobs.repo and (other.state = 'running' or other.id < jobs.id)
      and coalesce(coalesce(other.wanted_branch, other.branch) = jobs.wanted_branch, true))`;
