import type { Ingest } from "../context.ts";
import { mountPushRoute } from "../hooks/push-route.ts";
import { type Repetition, together } from "../repeat.ts";
import { answerAttemptCalls } from "./attempt-calls.ts";
import { indexedRepos, type JobQueue } from "./job-queue.ts";
import { mountJobRoutes } from "./job-routes.ts";
import { answerManifestCall } from "./manifest-call.ts";
import { startSweeper } from "./sweeper.ts";
import { answerUploadCalls } from "./upload-calls.ts";

/** The server's side of indexing jobs: takes requests, pushes and schedules, and answers workers. */
export function startJobs(ingest: Ingest): Repetition {
  const { settings, spec, db, bus, logger, app, audit } = ingest;
  const queue: JobQueue = { settings, spec, db, bus, logger, repos: indexedRepos(settings) };
  mountJobRoutes(ingest, queue);
  mountPushRoute(app, audit, queue);
  return together([
    ...answerAttemptCalls(queue),
    answerManifestCall(queue),
    ...answerUploadCalls(queue),
    startSweeper(queue),
  ]);
}
