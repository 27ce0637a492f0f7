import type { Subscription } from "@scipfed/bus";
import { type Assignment, type CallReply, type CallRequest, jobFailures } from "@scipfed/protocol";
import { claimJob, heldJob, type Job, recordProgress, requeueJob } from "@scipfed/store";
import { announceJobs, concludeJob, entryOf, type JobDesk, reportJob } from "./desk.ts";

/** Answers the calls with which a worker takes, keeps and ends a job. */
export function answerAttemptCalls(desk: JobDesk): Subscription[] {
  const { bus, db, settings } = desk;
  return [
    bus.answer("claim_job", (request) => claim(desk, request)),
    bus.answer("heartbeat", async (progress) => ({
      held: await recordProgress(db, progress, settings.jobs.lease_seconds),
    })),
    bus.answer("finish_job", (request) => finish(desk, request)),
  ];
}

function assignmentOf(desk: JobDesk, job: Job): Assignment | undefined {
  const { settings } = desk;
  const indexing = entryOf(desk, job.repo, job.formerNames)?.indexing;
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

function claim(desk: JobDesk, request: CallRequest<"claim_job">): Promise<CallReply<"claim_job">> {
  return desk.db.begin(async (tx) => {
    // A worker whose first reply was lost asks again with the same secret.
    const repeated = await heldJob(tx, request);
    const job = repeated ?? (await claimJob(tx, request, desk.settings.jobs.lease_seconds));
    if (!job) return {};
    const assignment = assignmentOf(desk, job);
    if (!assignment)
      await concludeJob(tx, desk, job.id, { code: "not_configured", message: jobFailures.not_configured });
    else if (!repeated) await reportJob(tx, desk, "refresh.started", job);
    return { assignment };
  });
}

async function finish(desk: JobDesk, request: CallRequest<"finish_job">): Promise<CallReply<"finish_job">> {
  const { job_id: id, outcome } = request;
  const held = await desk.db.begin(async (tx) => {
    if (!(await recordProgress(tx, request, desk.settings.jobs.lease_seconds))) return false;
    if (outcome === "released") await requeueJob(tx, id, { counted: false });
    else await concludeJob(tx, desk, id, outcome === "succeeded" ? undefined : outcome);
    return true;
  });
  // The next job on the branch may have been waiting for this one.
  await announceJobs(desk);
  return { held };
}
