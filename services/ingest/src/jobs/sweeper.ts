import { jobFailures } from "@scipfed/protocol";
import {
  advanceSchedule,
  dropOldJobs,
  inTransaction,
  lockAbandonedJobs,
  lockDueSchedules,
  registerSchedules,
  requestJob,
  requeueJob,
} from "@scipfed/store";
import { Cron } from "croner";
import { type Repetition, repeat } from "../repeat.ts";
import { announceJobs, concludeJob, type JobQueue } from "./job-queue.ts";

const nextRun = (pattern: string, after: Date): Date | undefined =>
  new Cron(pattern, { timezone: "UTC" }).nextRun(after) ?? undefined;

/** Every ingest process sweeps. Rows are locked and skipped, so each piece of work is done by one of them. */
export function startSweeper(queue: JobQueue): Repetition {
  const { db, bus, settings } = queue;
  const leaseMs = settings.jobs.lease_seconds * 1000;
  let reachableSince: number | undefined;
  let registeredAt = Number.NEGATIVE_INFINITY;

  async function sweep(): Promise<void> {
    const now = performance.now();
    const since = reachableSince ?? now;
    reachableSince = undefined;
    // Repeated, because during a rolling update a process with the older settings may drop a new schedule.
    if (now - registeredAt > 60_000) {
      await register(queue);
      await dropOldJobs(db, settings.jobs.keep_days);
      registeredAt = now;
    }
    await fireSchedules(queue);
    if (!bus.connected()) return;
    // While the bus or the database was away no worker could renew its lease, so they get time to do it first.
    if (now - since >= leaseMs / 2) await recoverAbandonedJobs(queue);
    await announceJobs(queue);
    reachableSince = since;
  }

  return repeat(Math.min(1000, leaseMs / 10), sweep, (err) => queue.logger.warn({ err }, "Jobs could not be swept"));
}

async function recoverAbandonedJobs(queue: JobQueue): Promise<void> {
  await inTransaction(queue.db, async (tx) => {
    for (const { id, attempts, worker } of await lockAbandonedJobs(tx)) {
      queue.logger.warn({ job: id, worker, attempts }, "A job's worker stopped answering");
      if (attempts < queue.settings.jobs.max_attempts) await requeueJob(tx, id, { counted: true });
      else await concludeJob(tx, queue, id, { code: "worker_lost", message: jobFailures.worker_lost });
    }
  });
}

async function register({ db, repos }: JobQueue): Promise<void> {
  const now = new Date();
  const known = new Map<string, Date | undefined>();
  const schedules = [...repos.values()].flatMap(({ id, indexing: { schedule: pattern } }) => {
    if (!pattern) return [];
    if (!known.has(pattern)) known.set(pattern, nextRun(pattern, now));
    const dueAt = known.get(pattern);
    return dueAt ? [{ repo: id, pattern, dueAt }] : [];
  });
  if (schedules.length > 0) await registerSchedules(db, schedules);
}

async function fireSchedules({ db, repos }: JobQueue): Promise<void> {
  await inTransaction(db, async (tx) => {
    for (const { repo, now } of await lockDueSchedules(tx)) {
      const configured = repos.get(repo);
      const pattern = configured?.indexing.schedule;
      if (pattern) await requestJob(tx, { repo, branch: configured.default_branch, trigger: "schedule" });
      await advanceSchedule(tx, repo, pattern ? nextRun(pattern, now) : undefined);
    }
  });
}
