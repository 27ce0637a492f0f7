import { type ChildProcess, fork } from "node:child_process";
import { statSync } from "node:fs";
import { getPriority, setPriority } from "node:os";
import pLimit from "p-limit";
import { EmbeddingError, type Model, toUnitVectors } from "../embedder.ts";
import { findWeights, type Installation, remedyFor } from "./installation.ts";

/** The first message that the process gets. Each later one is a list of texts. */
export interface ModelSetup {
  installation: Installation;
  threads: number;
}

export type ModelReply = { vectors: Float32Array[] } | { fault: string };

interface ProcessOptions extends ModelSetup {
  /** It yields the processor to the rest of the server, and gives its memory back when there is no work. */
  background: boolean;
  /** A process that takes longer over one call is ended. */
  limitSeconds: number;
}

const idleMs = 60_000;
const backgroundNiceness = 15;

/** Changes when the model's files are replaced. Throws if they, or the runtime, are not there. */
function installedVersion(installation: Installation): string {
  const detail = remedyFor(installation);
  if (detail) {
    const message = "the model is not installed; run `scipfed embeddings install` on the server, with its settings";
    throw new EmbeddingError(message, { detail, isCheapToRetry: true });
  }
  const { ino, size, mtimeMs } = statSync(findWeights(installation.modelFolder) ?? "");
  return `${ino} ${size} ${mtimeMs}`;
}

function start({ installation, threads, background }: ProcessOptions): ChildProcess {
  // The bundle is flat, so the built form of main.ts lies beside this module.
  const child = fork(new URL("./embedding-model.js", import.meta.url), {
    serialization: "advanced",
    stdio: ["ignore", "ignore", "ignore", "ipc"],
    // Without this, ONNX Runtime reports its use to its makers.
    env: { ...process.env, ORT_DISABLE_TELEMETRY: "1" },
  });
  child.on("error", () => {});
  if (background && child.pid !== undefined) setPriority(child.pid, Math.max(getPriority(), backgroundNiceness));
  child.send({ installation, threads } satisfies ModelSetup);
  return child;
}

function exchange(child: ChildProcess, texts: readonly string[]): Promise<ModelReply> {
  return new Promise((resolve) => {
    const onEnd = (code: number | null, signal: string | null): void =>
      resolve({ fault: `Its process ended with ${signal ?? `exit code ${code}`}` });
    child.once("close", onEnd).once("message", (reply: ModelReply) => {
      child.off("close", onEnd);
      resolve(reply);
    });
    child.send(texts);
  });
}

/** One process, started on first use and again after a fault, and the queue of calls that wait for it. */
export function openModelProcess(options: ProcessOptions): Model {
  const inTurn = pLimit(1);
  let running: { child: ChildProcess; version: string } | undefined;
  let timer: NodeJS.Timeout | undefined;
  let closed = false;

  function end(): void {
    clearTimeout(timer);
    running?.child.kill("SIGKILL");
    running = undefined;
  }

  async function run(texts: readonly string[], signal: AbortSignal): Promise<Float32Array[]> {
    signal.throwIfAborted();
    if (closed) throw new EmbeddingError("the server is stopping");
    const version = installedVersion(options.installation);
    if (running?.version !== version || !running.child.connected) end();
    running ??= { child: start(options), version };
    clearTimeout(timer);
    timer = setTimeout(end, options.limitSeconds * 1000);
    const reply = await exchange(running.child, texts);
    if ("fault" in reply) {
      end();
      throw new EmbeddingError("the model failed to run", { detail: reply.fault });
    }
    clearTimeout(timer);
    if (options.background) timer = setTimeout(end, idleMs).unref();
    return toUnitVectors(reply.vectors, texts.length);
  }

  return {
    // A caller that gives up leaves the process running, since the next would otherwise wait for the model to load again.
    embed: (texts, signal) =>
      new Promise((resolve, reject) => {
        signal.addEventListener("abort", () => reject(signal.reason));
        inTurn(run, texts, signal).then(resolve, reject);
      }),
    close() {
      closed = true;
      end();
    },
  };
}
