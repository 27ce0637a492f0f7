import type { Subscription } from "@scipfed/bus";
import { type Assignment, type CallReply, type CallRequest, jobFailures } from "@scipfed/protocol";
import { claimJob, heldJob, inTransaction, type Job, recordProgress, requeueJob } from "@scipfed/store";
import { announceJobs, concludeJob, entryOf, type JobQueue, reportJob } from "./job-queue.ts";

/** Answers the calls with which a worker takes, keeps and ends a job. */
export function answerAttemptCalls(queue: JobQueue): Subscription[] {
  const { bus, db, settings } = queue;
  return [
    bus.answer("claim_job", (request) => claim(queue, request)),
    bus.answer("heartbeat", async (progress) => ({
      held: await recordProgress(db, progress, settings.jobs.lease_seconds),
    })),
    bus.answer("finish_job", (request) => finish(queue, request)),
  ];
}

function assignmentOf(queue: JobQueue, job: Job): Assignment | undefined {
  const { settings } = queue;
  const indexing = entryOf(queue, job.repo, job.formerNames)?.indexing;
  return (
    indexing && {
      repo: job.repo,
      url: indexing.url,
      branch: job.wantedBranch ?? undefined,
      commit: job.wantedCommit ?? undefined,
      force: job.force,
      projects: indexing.projects,
      max_bytes: settings.max_upload_size,
      heartbeat_ms: Math.ceil((settings.jobs.lease_seconds * 1000) / 5),
    }
  );
}

function claim(queue: JobQueue, request: CallRequest<"claim_job">): Promise<CallReply<"claim_job">> {
  return inTransaction(queue.db, async (tx) => {
    // A worker whose first reply was lost asks again with the same secret.
    const repeated = await heldJob(tx, request);
    const job = repeated ?? (await claimJob(tx, request, queue.settings.jobs.lease_seconds));
    if (!job) return {};
    const assignment = assignmentOf(queue, job);
    if (!assignment)
      await concludeJob(tx, queue, job.id, { code: "not_configured", message: jobFailures.not_configured });
    else if (!repeated) await reportJob(tx, queue, "refresh.started", job);
    return { assignment };
  });
}

async function finish(queue: JobQueue, request: CallRequest<"finish_job">): Promise<CallReply<"finish_job">> {
  const { job_id: id, outcome } = request;
  const held = await inTransaction(queue.db, async (tx) => {
    if (!(await recordProgress(tx, request, queue.settings.jobs.lease_seconds))) return false;
    if (outcome === "released") await requeueJob(tx, id, { counted: false });
    else await concludeJob(tx, queue, id, outcome === "succeeded" ? undefined : outcome);
    return true;
  });
  // The next job on the branch may have been waiting for this one.
  await announceJobs(queue);
  return { held };
}
