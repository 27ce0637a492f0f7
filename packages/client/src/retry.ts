import { ScipfedError } from "./error.ts";

const longestWaitMs = 60_000;

/** How long to wait before attempt number `failures + 1`, or undefined if another attempt would be no use. */
export function retryDelay(error: unknown, failures: number): number | undefined {
  if (!(error instanceof ScipfedError)) return undefined;
  const { code, status = 0, retryAfter } = error;
  if (code === "verification_failed" || code === "damaged_index" || status === 501) return undefined;
  if (code !== "unreachable" && status !== 429 && status < 500) return undefined;
  if (retryAfter !== undefined) return retryAfter * 1000 > longestWaitMs ? undefined : retryAfter * 1000;
  return Math.min(longestWaitMs, 125 * 2 ** failures * (1 + Math.random()));
}

export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      signal.removeEventListener("abort", stop);
      resolve();
    }, ms);
    function stop(): void {
      clearTimeout(timer);
      reject(signal.reason);
    }
    signal.addEventListener("abort", stop, { once: true });
  });
}
