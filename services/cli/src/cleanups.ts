type Cleanup = () => unknown;

/** Registers how to release something that was just acquired. */
export type Defer = (cleanup: Cleanup) => void;

/**
 * Runs `work`, then what it deferred, last first, whether it returned or threw. A clean-up that fails does not stop
 * the others, and the first failure of all is the one thrown.
 */
export async function withCleanups<T>(work: (defer: Defer) => Promise<T>): Promise<T> {
  const cleanups: Cleanup[] = [];
  const outcome = work((cleanup) => void cleanups.push(cleanup));
  const failures: unknown[] = [];
  await outcome.catch((error) => failures.push(error));
  for (const cleanup of cleanups.reverse()) {
    try {
      await cleanup();
    } catch (error) {
      failures.push(error);
    }
  }
  if (failures.length > 0) throw failures[0];
  return outcome;
}
