import { eq, getTableColumns, type SQL, sql } from "drizzle-orm";
import type { SelectResultFields } from "drizzle-orm/query-builders/select.types";
import type { Transaction } from "../database.ts";
import { lockKey } from "../installation.ts";
import { jobs } from "../schema/jobs.ts";

const { log: _log, secretHash: _secretHash, ...shownColumns } = getTableColumns(jobs);

/** What is read of a job: not its log, which can be long, nor the hash of its worker's secret. */
export const jobColumns = {
  ...shownColumns,
  id: sql`jobs.id`.mapWith(String),
  /** The ids that the repository had before. Its entry in the configuration file may still go by one of them. */
  formerNames: sql<string[]>`array(
    select f.name from former_names f join repositories r on r.id = f.repo_id
    where r.name = jobs.repo order by f.position)`,
};

export type Job = SelectResultFields<typeof jobColumns>;

/** Ids come from callers as text. One that is no job's becomes 0, which matches no row. */
export const jobKey = (id: string): number => (/^[1-9]\d{0,15}$/.test(id) ? Number(id) : 0);

export const isJob = (id: string): SQL => eq(jobs.id, jobKey(id));

/** Serialises decisions about one repository's jobs. It is not the lock that ingest holds, so it is never held long. */
export async function lockJobsOf(tx: Transaction, repo: string): Promise<void> {
  await tx`select pg_advisory_xact_lock(${lockKey(tx, `jobs of ${repo}`)})`;
}

/**
 * True for a row of `jobs` that may start: on its branch none runs, and no older one waits. The default branch may turn
 * out to be any.
 */
export const branchIsFree = sql`
  not exists (
    select from jobs other
    where other.state in ('queued', 'running') and other.repo = jobs.repo and (other.state = 'running' or other.id < jobs.id)
      and coalesce(coalesce(other.wanted_branch, other.branch) = jobs.wanted_branch, true))`;
