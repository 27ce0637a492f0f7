import { Worker } from "node:worker_threads";
import { recipeOf } from "@scipfed/embeddings";
import { sampled } from "@scipfed/http";
import { countPendingEmbeddings, embeddingModelTopic, readRepositories, repositoryTopic } from "@scipfed/store";
import { Counter } from "prom-client";
import type { Ingest } from "../context.ts";
import { gaugesIn } from "../gauges.ts";
import { type Repetition, repeat } from "../repeat.ts";
import type { WorkerSetup } from "../worker/messages.ts";
import type { Notice, Report } from "./messages.ts";

const restartAfterMs = 1000;

async function countPending({ db, settings: { embeddings }, privacyOf }: Ingest): Promise<number> {
  if (embeddings.model === undefined) return 0;
  const repos = (await readRepositories(db)).flatMap((repo) => {
    const policy = privacyOf(repo);
    return policy.names ? { id: repo.id, recipe: recipeOf(embeddings, policy) } : [];
  });
  return [...(await countPendingEmbeddings(db, repos)).values()].reduce((sum, symbols) => sum + symbols, 0);
}

function meterEmbedding(ingest: Ingest): Record<"texts" | "failures", Counter> {
  const registers = [ingest.metrics];
  const pending = sampled(() => countPending(ingest));
  gaugesIn(ingest.metrics).gauge(
    "scipfed_embeddings_pending",
    "Symbols that wait to be embedded, in the whole cluster",
    pending,
  );
  return {
    texts: new Counter({
      name: "scipfed_embedded_texts_total",
      help: "Distinct texts that this process has embedded",
      registers,
    }),
    failures: new Counter({
      name: "scipfed_embedding_failures_total",
      help: "Times that the model failed, or that a symbol or file could not be embedded",
      registers,
    }),
  };
}

/**
 * Embeds the head of every default branch in the background, if a model is configured. Any number of processes may run
 * it at once. `script` is a thread that calls `runEmbedding`.
 */
export function startEmbedding(ingest: Ingest, script: URL): Repetition {
  const { changes, logger, settings, spec } = ingest;
  const counters = meterEmbedding(ingest);
  if (settings.embeddings.model === undefined) return { stop: async () => {} };
  let thread: Worker | undefined;

  function hear(report: Report): void {
    if ("embedded" in report) counters.texts.inc(report.embedded);
    else if ("failed" in report) counters.failures.inc();
    else logger[report.level](report.fields, report.message);
  }

  const runThread = (): Promise<void> =>
    new Promise((resolve, reject) => {
      thread = new Worker(script, { workerData: { spec, settings } satisfies WorkerSetup });
      thread
        .on("message", hear)
        .on("error", reject)
        .once("exit", () => resolve());
    });

  const tell = (notice: Notice): void => thread?.postMessage(notice);
  const subscriptions = [
    changes.subscribe(repositoryTopic, (repo) => tell({ repo })),
    changes.subscribe(embeddingModelTopic, (key) => void (key !== null && tell({ doubtModel: true }))),
    // What the thread remembers of documents and of the model is void in another history.
    changes.history.subscribe(() => void thread?.terminate()),
  ];
  const runs = repeat(restartAfterMs, runThread, (err) => logger.error({ err }, "The embedding thread failed"));
  return {
    async stop() {
      for (const unsubscribe of subscriptions) unsubscribe();
      await Promise.all([runs.stop(), thread?.terminate()]);
    },
  };
}
