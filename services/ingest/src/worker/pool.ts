import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { ApiError, type UploadResult } from "@scipfed/protocol";
import type { History } from "@scipfed/store";
import pLimit from "p-limit";
import { newEra, type WorkerReply, type WorkerSetup, type WorkerTask } from "./messages.ts";

export interface WorkerPool {
  /** Uploads to one repository run in the order given. Those to different ones run side by side, up to the bound. */
  run(task: WorkerTask): Promise<UploadResult>;
  /** Uploads that are running or waiting their turn. */
  load(): number;
  close(): Promise<void>;
}

/** A thread keeps its heap, so one that has grown is replaced. */
const largeUploadDocuments = 3000;
const largeUploadBytes = 64 * 1024 * 1024;

export function createWorkerPool(script: URL, setup: WorkerSetup, history: History): WorkerPool {
  const limit = pLimit(setup.settings.ingest.concurrency);
  const all = new Set<Worker>();
  const lines = new Map<string, Promise<unknown>>();
  let load = 0;
  let closed = false;

  function start(): Worker {
    const worker = new Worker(script, { workerData: setup, resourceLimits: { maxYoungGenerationSizeMb: 96 } });
    worker.on("error", () => {}).once("exit", () => all.delete(worker));
    all.add(worker);
    return worker;
  }

  const unsubscribe = history.subscribe(() => {
    for (const worker of all) worker.postMessage(newEra);
  });

  // The last to finish goes first, since its code is the warmest.
  const idle = [start()];

  async function runNow(task: WorkerTask): Promise<UploadResult> {
    if (closed) throw new ApiError("unavailable", "The server is shutting down", { retryAfter: 1 });
    const waiting = idle.pop();
    const worker = waiting && all.has(waiting) ? waiting : start();
    const reply = await ask(worker, task);
    if (isLarge(task, reply)) await worker.terminate();
    if (!closed) idle.push(all.has(worker) ? worker : start());
    if ("result" in reply) return reply.result;
    if ("fault" in reply) throw reply.fault;
    throw new ApiError(reply.refusal.code, reply.refusal.message, reply.refusal.extras);
  }

  return {
    run(task) {
      const { repo } = task.request;
      // Waiting here, not on the repository's lock, leaves the threads to other repositories.
      const result = (lines.get(repo) ?? Promise.resolve()).then(() => limit(runNow, task));
      const ended = result
        .catch(() => {})
        .then(() => {
          load--;
          if (lines.get(repo) === ended) lines.delete(repo);
        });
      load++;
      lines.set(repo, ended);
      return result;
    },
    load: () => load,
    async close() {
      closed = true;
      unsubscribe();
      await Promise.all([...all].map((worker) => worker.terminate()));
    },
  };
}

async function ask(worker: Worker, task: WorkerTask): Promise<WorkerReply> {
  const stop = new AbortController();
  worker.postMessage(task);
  try {
    const [reply] = await Promise.race([once(worker, "message", stop), once(worker, "exit", stop).then(() => [])]);
    return reply ?? { refusal: { code: "unavailable", message: "The server is shutting down", extras: {} } };
  } catch (error) {
    await worker.terminate();
    if ((error as NodeJS.ErrnoException).code !== "ERR_WORKER_OUT_OF_MEMORY") return { fault: error as Error };
    return { refusal: { code: "too_large", message: "The index needs more memory than the server has", extras: {} } };
  } finally {
    stop.abort();
  }
}

function isLarge({ size }: WorkerTask, reply: WorkerReply): boolean {
  if (!("result" in reply)) return size > largeUploadBytes;
  const { stats, compression_ratio = 1 } = reply.result;
  return stats.files > largeUploadDocuments || size / compression_ratio > largeUploadBytes;
}
