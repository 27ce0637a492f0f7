import type { Bus } from "@scipfed/bus";
import type { Settings } from "@scipfed/config";
import type { Logger } from "@scipfed/http";
import { type JobError, jobFailures, type WebhookEvent } from "@scipfed/protocol";
import {
  type ConnectionSpec,
  type Database,
  endJob,
  enqueueEvent,
  inTransaction,
  type Job,
  type JobRequest,
  requestJob,
  type Transaction,
  takeJobsToAnnounce,
} from "@scipfed/store";

type ConfiguredRepo = Settings["repos"][number];

export type IndexedRepo = ConfiguredRepo & { indexing: NonNullable<ConfiguredRepo["indexing"]> };

/** What routes, hooks, workers' calls and the sweeper all need in order to handle jobs. */
export interface JobQueue {
  settings: Settings;
  spec: ConnectionSpec;
  db: Database;
  bus: Bus;
  logger: Logger;
  /** By id. Only these can have jobs. */
  repos: ReadonlyMap<string, IndexedRepo>;
}

export function indexedRepos(settings: Settings): Map<string, IndexedRepo> {
  const isIndexed = (repo: ConfiguredRepo): repo is IndexedRepo => repo.indexing !== undefined;
  return new Map(settings.repos.filter(isIndexed).map((repo) => [repo.id, repo]));
}

/** The entry of a repository, which the configuration file may still name by a former id. */
export function entryOf({ repos }: JobQueue, id: string, formerNames: readonly string[] = []): IndexedRepo | undefined {
  return [id, ...formerNames].map((each) => repos.get(each)).find(Boolean);
}

/** The row is committed before the bus hears of it, so a message that is lost costs only time. */
export async function queueJob(queue: JobQueue, request: JobRequest): Promise<Job> {
  const job = await inTransaction(queue.db, (tx) => requestJob(tx, request));
  queue.bus.publish("jobs", { job_id: job.id });
  return job;
}

/** Tells the bus of jobs that can start, and again every third of a lease while nobody takes them. */
export async function announceJobs({ db, bus, settings }: JobQueue): Promise<void> {
  for (const id of await takeJobsToAnnounce(db, settings.jobs.lease_seconds / 3)) bus.publish("jobs", { job_id: id });
}

export async function reportJob(tx: Transaction, queue: JobQueue, type: WebhookEvent["type"], job: Job): Promise<void> {
  const data = {
    job_id: job.id,
    trigger: job.trigger,
    attempt: job.attempts,
    branch: job.branch ?? job.wantedBranch ?? undefined,
    commit: job.commit ?? job.wantedCommit ?? undefined,
    ...(job.error && { code: job.error.code, reason: jobFailures[job.error.code] }),
  };
  await enqueueEvent(tx, queue.settings.webhooks, { type, repo_id: job.repo, data });
}

/** Ends a job that the transaction has locked, together with the event that says so. */
export async function concludeJob(tx: Transaction, queue: JobQueue, id: string, error?: JobError): Promise<void> {
  await reportJob(tx, queue, error ? "refresh.failed" : "refresh.completed", await endJob(tx, id, error));
}
