import { randomBytes } from "node:crypto";
import { hostname, tmpdir } from "node:os";
import type { Bus, BusLog } from "@scipfed/bus";
import type { Settings } from "@scipfed/config";
import type { Assignment, CallRequest } from "@scipfed/protocol";
import { IndexerError } from "./indexers/index.ts";
import { type Attempt, callsAbout, callUntilAnswered } from "./job-calls.ts";
import { JobFailure, JobLost } from "./job-errors.ts";
import { createJobLog, type JobLog } from "./job-log.ts";
import { runJob } from "./run-job.ts";
import { makeScratchFolder, removeScratchFolder } from "./scratch.ts";

export interface Worker {
  bus: Bus;
  logger: BusLog;
  settings: Settings["indexer"];
  env: NodeJS.ProcessEnv;
  /** Aborted when the worker wants no more jobs. */
  draining: AbortSignal;
  /** Aborted when running jobs must be handed back. */
  leaving: AbortSignal;
}

type Outcome = CallRequest<"finish_job">["outcome"];
type Progress = Omit<CallRequest<"heartbeat">, keyof Attempt>;

/** Nothing if the job is not to be had, as when the message was a repeat. Throws if no ingest process answers. */
export async function claim(
  worker: Worker,
  jobId: string,
): Promise<(Attempt & { assignment: Assignment }) | undefined> {
  const attempt = { job_id: jobId, secret: randomBytes(32).toString("base64url") };
  const request = { ...attempt, worker: `${hostname()}:${process.pid}` };
  const { assignment } = await within(15_000, worker.draining, (signal) =>
    callUntilAnswered(worker.bus, "claim_job", request, signal),
  );
  return assignment && { ...attempt, assignment };
}

/** Runs a claimed job to its end, keeping the lease meanwhile. Returns the word for how it ended. */
export async function work(
  worker: Worker,
  { assignment, ...attempt }: Attempt & { assignment: Assignment },
): Promise<string> {
  const { bus, settings, leaving } = worker;
  const log = createJobLog(Object.values(settings.env));
  const fetched: Omit<Progress, "log"> = {};
  const progress = (): Attempt & Progress => ({ ...attempt, ...fetched, log: log.tail() });

  const job = new AbortController();
  const leave = (): void => job.abort(leaving.reason);
  if (leaving.aborted) leave();
  leaving.addEventListener("abort", leave);
  const overdue = new JobFailure("timed_out", `The job ran past its limit of ${settings.timeout_seconds} s`);
  const limit = setTimeout(() => job.abort(overdue), settings.timeout_seconds * 1000);
  const heartbeat = setInterval(async () => {
    // Silence is no verdict: the job goes on until an ingest process says that it is lost.
    const reply = await bus.call("heartbeat", progress()).catch(() => undefined);
    if (reply && !reply.held) job.abort(new JobLost());
  }, assignment.heartbeat_ms);

  let scratch: string | undefined;
  let outcome: Outcome | undefined = "succeeded";
  try {
    scratch = await makeScratchFolder(settings.scratch_dir ?? tmpdir());
    await runJob({
      assignment,
      settings,
      env: worker.env,
      scratch,
      call: callsAbout(bus, attempt, job.signal),
      signal: job.signal,
      onOutput: log.write,
      onCheckout: ({ branch, commit }) => Object.assign(fetched, { branch, commit }),
    });
  } catch (error) {
    outcome = leaving.aborted ? "released" : outcomeOf(job.signal.aborted ? job.signal.reason : error, log);
  }
  clearTimeout(limit);
  leaving.removeEventListener("abort", leave);
  try {
    if (scratch)
      await removeScratchFolder(scratch).catch((err) => worker.logger.warn({ err }, "A scratch folder stays"));
    if (!outcome) return "lost";
    await report(worker, { ...progress(), outcome });
    return typeof outcome === "string" ? outcome : "failed";
  } finally {
    clearInterval(heartbeat);
  }
}

function outcomeOf(error: unknown, log: JobLog): Outcome | undefined {
  if (error instanceof JobLost) return undefined;
  const code = error instanceof JobFailure || error instanceof IndexerError ? error.code : "worker_failed";
  return { code, message: log.clean(error instanceof Error ? error.message : String(error)).slice(0, 4096) };
}

/** If the report never arrives, the lease runs out and the job is run again, which changes nothing twice. */
async function report({ bus, leaving, logger }: Worker, request: CallRequest<"finish_job">): Promise<void> {
  const sent = leaving.aborted
    ? bus.call("finish_job", request, 2000)
    : within(300_000, leaving, (signal) => callUntilAnswered(bus, "finish_job", request, signal));
  await sent.catch((err) => logger.warn({ err, job: request.job_id }, "A job's outcome could not be reported"));
}

async function within<T>(ms: number, outer: AbortSignal, task: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const inner = new AbortController();
  const abort = (): void => inner.abort(new Error("No ingest process answered"));
  const timer = setTimeout(abort, ms);
  outer.addEventListener("abort", abort);
  try {
    return await task(inner.signal);
  } finally {
    clearTimeout(timer);
    outer.removeEventListener("abort", abort);
  }
}
