import { countOpenJobs } from "@scipfed/store";
import { Gauge } from "prom-client";
import type { Ingest } from "../context.ts";
import { mountPushRoute } from "../hooks/push-route.ts";
import { answerAttemptCalls } from "./attempt-calls.ts";
import { indexedRepos, type JobDesk } from "./desk.ts";
import { mountJobRoutes } from "./job-routes.ts";
import { answerManifestCall } from "./manifest-call.ts";
import { startSweeper } from "./sweeper.ts";
import { answerUploadCalls } from "./upload-calls.ts";

/** The server's side of indexing jobs: takes requests, pushes and schedules, and answers workers. */
export function startJobs(ingest: Ingest): { stop(): Promise<void> } {
  const { settings, db, bus, logger, app, audit } = ingest;
  const desk: JobDesk = { settings, db, bus, logger, repos: indexedRepos(settings) };
  mountJobRoutes(ingest, desk);
  mountPushRoute(app, audit, desk);
  meterJobs(ingest);
  const tasks = [...answerAttemptCalls(desk), answerManifestCall(desk), ...answerUploadCalls(desk), startSweeper(desk)];
  return { stop: async () => void (await Promise.all(tasks.map((task) => task.stop()))) };
}

function meterJobs({ db, bus, metrics }: Ingest): void {
  const registers = [metrics];
  new Gauge({
    name: "scipfed_jobs",
    help: "Indexing jobs that have not ended, over all processes, by state",
    labelNames: ["state"],
    registers,
    async collect() {
      const counts = await countOpenJobs(db).catch(() => ({ queued: Number.NaN, running: Number.NaN }));
      for (const [state, count] of Object.entries(counts)) this.set({ state }, count);
    },
  });
  new Gauge({
    name: "scipfed_bus_connected",
    help: "1 while this process reaches NATS, or has no need of it",
    registers,
    collect() {
      this.set(Number(bus.connected()));
    },
  });
}
