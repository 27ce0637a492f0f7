import { setTimeout as sleep } from "node:timers/promises";

export interface Repetition {
  /** Resolves once the round that is running has ended. */
  stop(): Promise<void>;
}

/** Runs rounds one after another, with a pause between them. Of failures in a row, only the first is reported. */
export function repeat(
  pauseMs: number,
  round: (stopping: AbortSignal) => Promise<void>,
  onFailure: (error: unknown) => void,
): Repetition {
  const stopping = new AbortController();
  const { signal } = stopping;
  const running = (async () => {
    for (let failing = false; !signal.aborted; ) {
      try {
        await round(signal);
        failing = false;
      } catch (error) {
        if (!failing) onFailure(error);
        failing = true;
      }
      await sleep(pauseMs, undefined, { signal }).catch(() => {});
    }
  })();
  return {
    async stop() {
      stopping.abort();
      await running;
    },
  };
}

/** Several tasks as one, which stops them all at once. */
export function together(tasks: readonly { stop(): unknown }[]): Repetition {
  return { stop: async () => void (await Promise.all(tasks.map((task) => task.stop()))) };
}
