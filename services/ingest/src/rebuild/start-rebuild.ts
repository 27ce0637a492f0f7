import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { Worker } from "node:worker_threads";
import { analysisVersion } from "@scipfed/ecosystems";
import { sampled } from "@scipfed/http";
import {
  countOutdatedSnapshots,
  findOutdatedRepositories,
  isDatabaseUnavailable,
  repositoryTopic,
} from "@scipfed/store";
import { Counter } from "prom-client";
import type { Ingest } from "../context.ts";
import { gaugesIn } from "../gauges.ts";
import { type Repetition, repeat } from "../repeat.ts";
import type { WorkerSetup } from "../worker/messages.ts";
import type { RebuildTask } from "./rebuild-step.ts";
import type { StepReply } from "./thread.ts";

/** Work also appears while a process runs: from a restored dump, or from an older process that is still uploading. */
const lookEveryMs = 2000;
const retryFailedMs = 600_000;

/** Before each step, uploads in this process go first for up to this long. A steady stream of them only slows a rebuild. */
const yieldToUploadsMs = 2000;

/** The thread that rebuilds, which runs only while there is work. */
function openThread(
  script: URL,
  setup: WorkerSetup,
): { step(task: RebuildTask): Promise<StepReply>; end(): Promise<void> } {
  let worker: Worker | undefined;
  async function end(): Promise<void> {
    const ending = worker;
    worker = undefined;
    await ending?.terminate();
  }
  async function step(task: RebuildTask): Promise<StepReply> {
    worker ??= new Worker(script, { workerData: setup, resourceLimits: { maxYoungGenerationSizeMb: 96 } }).on(
      "error",
      () => {},
    );
    const stop = new AbortController();
    worker.postMessage(task);
    try {
      const [reply] = await Promise.race([once(worker, "message", stop), once(worker, "exit", stop).then(() => [])]);
      return reply ?? { failure: "It was called off", unavailable: true };
    } catch (error) {
      await end();
      return { failure: (error as Error).message, unavailable: false };
    } finally {
      stop.abort();
    }
  }
  return { step, end };
}

function meterRebuild({ db, metrics }: Ingest): Record<"documents" | "failures", Counter> {
  const registers = [metrics];
  const pending = sampled(() => countOutdatedSnapshots(db));
  gaugesIn(metrics).gauge(
    "scipfed_rebuild_pending_snapshots",
    "Snapshots whose derived data an earlier release made, in the whole cluster",
    pending,
  );
  return {
    documents: new Counter({
      name: "scipfed_rebuilt_documents_total",
      help: "Documents that this process has analysed again",
      registers,
    }),
    failures: new Counter({
      name: "scipfed_rebuild_failures_total",
      help: "Times that a repository could not be rebuilt",
      registers,
    }),
  };
}

/**
 * Rebuilds outdated derived data in the background: every repository's default head, then other heads, then history.
 * Any number of processes may run it at once. `script` is the built form of thread.ts.
 */
export function startRebuild(ingest: Ingest, script: URL): Repetition {
  const { db, changes, logger, pool, settings, spec } = ingest;
  const thread = openThread(script, { spec, settings });
  const counters = meterRebuild(ingest);
  const failedAt = new Map<string, number>();
  const subscriptions = [
    // What the thread remembers of a repository is void in another history.
    changes.history.subscribe(() => void thread.end()),
    // An upload may have repaired what could not be rebuilt.
    changes.subscribe(repositoryTopic, (repo) => void (repo !== null && failedAt.delete(repo))),
  ];

  /** Returns whether it got anywhere. */
  async function rebuildRepository(task: RebuildTask, stopping: AbortSignal): Promise<boolean> {
    for (let progressed = false; ; progressed = true) {
      for (const until = performance.now() + yieldToUploadsMs; pool.load() > 0 && performance.now() < until; )
        await sleep(20);
      const reply = stopping.aborted ? undefined : await thread.step(task);
      if (reply && "failure" in reply && !reply.unavailable) {
        failedAt.set(task.repo, performance.now());
        counters.failures.inc();
        logger.error(
          { repo: task.repo, reason: reply.failure },
          "A repository could not be rebuilt, and answers as before",
        );
      }
      if (reply === undefined || "failure" in reply || reply.outcome.state !== "progressed") return progressed;
      counters.documents.inc(reply.outcome.documents);
      if (reply.outcome.snapshots > 0) changes.announce(repositoryTopic, task.repo);
    }
  }

  async function rebuildAll(stopping: AbortSignal): Promise<void> {
    for (const [repo, at] of failedAt) if (performance.now() - at > retryFailedMs) failedAt.delete(repo);
    let startedAt: number | undefined;
    // One that is busy is left for the next round, so that it holds up no other.
    const passedOver: string[] = [];
    while (!stopping.aborted) {
      const work = await findOutdatedRepositories(db, [...failedAt.keys(), ...passedOver]);
      if (work === undefined) break;
      if (startedAt === undefined) logger.debug({ version: analysisVersion }, "Rebuilding derived data");
      startedAt ??= performance.now();
      for (const repo of work.names)
        if (!(await rebuildRepository({ repo, stage: work.stage }, stopping))) passedOver.push(repo);
    }
    if (startedAt === undefined || passedOver.some((repo) => !failedAt.has(repo))) return;
    await thread.end();
    ingest.onApplied();
    if (failedAt.size === 0)
      logger.info({ duration_ms: Math.round(performance.now() - startedAt) }, "Derived data is up to date");
  }

  const rounds = repeat(lookEveryMs, rebuildAll, (err) => {
    if (!isDatabaseUnavailable(err)) logger.error({ err }, "The rebuild failed");
  });
  return {
    async stop() {
      for (const unsubscribe of subscriptions) unsubscribe();
      await Promise.all([rounds.stop(), thread.end()]);
    },
  };
}
