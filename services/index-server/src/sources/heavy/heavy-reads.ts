import { type ChildProcess, fork } from "node:child_process";
import { getPriority, setPriority } from "node:os";
import type { Settings } from "@scipfed/config";
import { ApiError, type ErrorCode, type ErrorExtras } from "@scipfed/protocol";
import type { ConnectionSpec, Era, History } from "@scipfed/store";
import pLimit from "p-limit";
import type { HeavyRead, ReadName } from "../local/local-source.ts";

/*
 * A document can have millions of symbols, and decoding it cannot be cut into slices of time. So a read that meets one is
 * carried out in another process, where it holds up no other caller and cannot exhaust the heap that answers them.
 */

/** The first message that a reading process gets. It holds secrets, so it does not travel in arguments. */
export interface HeavySetup {
  spec: ConnectionSpec;
  settings: Settings;
  era: Era;
}

export type HeavyReply =
  { answer: unknown } | { refusal: { code: ErrorCode; message: string; extras: ErrorExtras } } | { fault: string };

export interface HeavyReads {
  run(read: HeavyRead): Promise<unknown>;
  close(): void;
}

/** Scans go through a whole snapshot. They have a process of their own, so that no look-up waits behind one. */
export const isScan = (name: ReadName): boolean => name === "checkIntegrity" || name === "exportFiles";

/** Each waiting read holds one of the server's slots for requests, so few may wait. */
const maxWaiting = 6;
const idleMs = 60_000;
const limitMs = { lookUp: 60_000, scan: 600_000 };

const needsTooMuch = (what: string): ApiError =>
  new ApiError("too_large", `The request reads a very large document, and needs more ${what}`);

/** One process, started on first use and ended when idle, and the line of reads that wait for it. */
function openLine(script: URL, setup: () => HeavySetup, timeLimitMs: number): HeavyReads {
  const inTurn = pLimit(1);
  let child: ChildProcess | undefined;
  let idle: NodeJS.Timeout | undefined;

  function start(): ChildProcess {
    // What V8 prints when it runs out of memory is no line of the server's log.
    const started = fork(script, { serialization: "advanced", stdio: ["ignore", "ignore", "ignore", "ipc"] });
    started.on("error", () => {}).once("exit", () => forget(started));
    if (started.pid !== undefined) setPriority(started.pid, Math.max(getPriority(), 10));
    started.send(setup());
    return started;
  }

  function forget(ended: ChildProcess | undefined): void {
    if (child === ended) child = undefined;
  }

  function close(): void {
    clearTimeout(idle);
    child?.kill("SIGKILL");
    child = undefined;
  }

  function exchange(read: HeavyRead): Promise<HeavyReply> {
    clearTimeout(idle);
    child ??= start();
    const asked = child;
    return new Promise<HeavyReply>((resolve, reject) => {
      const timer = setTimeout(() => {
        reject(needsTooMuch(`than the ${timeLimitMs / 1000} s that one may take`));
        close();
      }, timeLimitMs);
      function onEnd(): void {
        clearTimeout(timer);
        reject(
          asked.killed
            ? new ApiError("unavailable", "The read was called off")
            : needsTooMuch("memory than the server has"),
        );
      }
      asked.once("close", onEnd).once("message", (reply: HeavyReply) => {
        clearTimeout(timer);
        asked.off("close", onEnd);
        idle = setTimeout(close, idleMs).unref();
        resolve(reply);
      });
      asked.send(read);
    });
  }

  async function run(read: HeavyRead): Promise<unknown> {
    if (inTurn.pendingCount >= maxWaiting) {
      throw new ApiError("overloaded", "Too many requests are waiting to read very large documents", { retryAfter: 5 });
    }
    const reply = await inTurn(exchange, read);
    if ("answer" in reply) return reply.answer;
    if ("fault" in reply) throw new Error(`A heavy read failed: ${reply.fault}`);
    throw new ApiError(reply.refusal.code, reply.refusal.message, reply.refusal.extras);
  }

  return { run, close };
}

/** `script` is the built form of main.ts. */
export function startHeavyReads(script: URL, spec: ConnectionSpec, settings: Settings, history: History): HeavyReads {
  const setup = (): HeavySetup => ({ spec, settings, era: history.era });
  const lookUps = openLine(script, setup, limitMs.lookUp);
  const scans = openLine(script, setup, limitMs.scan);
  function endBoth(): void {
    lookUps.close();
    scans.close();
  }
  // Their caches know nothing of eras.
  const unsubscribe = history.subscribe(endBoth);
  return {
    run: (read) => history.read(() => (isScan(read.name) ? scans : lookUps).run(read), { ownConnections: true }),
    close() {
      unsubscribe();
      endBoth();
    },
  };
}
