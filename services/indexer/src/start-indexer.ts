import { setMaxListeners } from "node:events";
import { tmpdir } from "node:os";
import type { Bus } from "@scipfed/bus";
import type { Settings } from "@scipfed/config";
import type { Logger, Metrics } from "@scipfed/http";
import { Counter, Gauge } from "prom-client";
import { removeAbandonedFolders } from "./scratch.ts";
import { claim, type Worker, work } from "./take-job.ts";

interface IndexerContext {
  settings: Pick<Settings, "indexer" | "drain_seconds">;
  bus: Bus;
  logger: Logger;
  metrics: Metrics;
  env: NodeJS.ProcessEnv;
}

/** Left of the drain for handing jobs back. */
const handBackSeconds = 5;

/** Takes jobs until stopped. Stopping lets running jobs finish for most of `drain_seconds`, then hands them back. */
export async function startIndexer(context: IndexerContext): Promise<{ stop(): Promise<void> }> {
  const { settings, bus, logger, env } = context;
  const registers = [context.metrics];
  const running = new Gauge({ name: "scipfed_worker_jobs_running", help: "Jobs that this worker holds", registers });
  const ended = new Counter({
    name: "scipfed_worker_jobs_total",
    help: "Jobs that this worker took, by outcome",
    labelNames: ["outcome"],
    registers,
  });
  const [draining, leaving] = [new AbortController(), new AbortController()];
  setMaxListeners(0, draining.signal, leaving.signal);
  const signals = { draining: draining.signal, leaving: leaving.signal };
  const worker: Worker = { bus, logger, env, settings: settings.indexer, ...signals };

  async function take({ job_id: job }: { job_id: string }): Promise<void> {
    const claimed = await claim(worker, job);
    if (!claimed) return;
    logger.info({ job, repo: claimed.assignment.repo }, "Job started");
    running.inc();
    const outcome = await work(worker, claimed).finally(() => running.dec());
    ended.inc({ outcome });
    logger.info({ job, outcome }, "Job ended");
  }

  await removeAbandonedFolders(settings.indexer.scratch_dir ?? tmpdir());
  const subscription = bus.consume("jobs", take, { concurrency: settings.indexer.concurrency });
  return {
    async stop() {
      draining.abort();
      const patience = setTimeout(() => leaving.abort(), Math.max(0, settings.drain_seconds - handBackSeconds) * 1000);
      await subscription.stop();
      clearTimeout(patience);
    },
  };
}
