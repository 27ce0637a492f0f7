import { type Database, type History, isDatabaseUnavailable, readSyncSeqs } from "@scipfed/store";

export interface Need {
  repoId: number;
  seq: number;
}

/** Runs a read on the replica if that holds the snapshots it needs, and otherwise, or if it fails, on the primary. */
export type ReadFrom = <T>(needs: readonly Need[], read: (db: Database) => Promise<T>) => Promise<T>;

const restAfterFailureMs = 1000;

export function preferReplica(
  primary: Database,
  replica: Database | undefined,
  history: History | undefined,
): ReadFrom {
  if (replica === undefined || history === undefined) return (_, read) => read(primary);
  const replicated = new Map<number, number>();
  let restingUntil = 0;
  const lacking = (needs: readonly Need[]): number[] =>
    needs.filter(({ repoId, seq }) => (replicated.get(repoId) ?? 0) < seq).map(({ repoId }) => repoId);

  history.subscribe(() => replicated.clear());

  return async (needs, read) => {
    if (performance.now() < restingUntil) return read(primary);
    try {
      const unknown = lacking(needs);
      if (unknown.length > 0) for (const [id, seq] of await readSyncSeqs(replica, unknown)) replicated.set(id, seq);
      if (lacking(needs).length > 0) return read(primary);
      const result = await read(replica);
      // A replica that still follows a former primary has other repositories under the same ids.
      if (await history.replicaFollows()) return result;
    } catch (error) {
      const conflictWithRecovery = (error as { code?: unknown }).code === "40001";
      const replicaAtFault = isDatabaseUnavailable(error) || conflictWithRecovery;
      if (!replicaAtFault && (await history.replicaFollows())) throw error;
    }
    // What comes back may be a replica that was rebuilt, and is further behind.
    replicated.clear();
    restingUntil = performance.now() + restAfterFailureMs;
    return read(primary);
  };
}
