import { finishSync, releaseSync, renewSync, repositoryTopic, type SyncLease, takeSync } from "@scipfed/store";
import type { Ingest } from "../context.ts";
import { type Repetition, repeat, together } from "../repeat.ts";
import { isUnavailable } from "../uploads/submit.ts";
import { dropUnwantedMirrors } from "./drop-mirrors.ts";
import type { RemoteSettings } from "./remote-heads.ts";
import { type Refusals, Sync } from "./sync-remote.ts";

const longestPollMs = 1000;

/** While a cluster is restarted one node at a time, a node with the old configuration may make a mirror again. */
const tidyMs = 60_000;

/** Keeps the mirrors of every remote that has `mirror = true`. Any number of processes may run it at once. */
export function startMirrors(ingest: Ingest): Repetition {
  const report = (error: unknown): void => {
    if (!isUnavailable(error)) ingest.logger.error({ err: error }, "Mirrors could not be synced");
  };
  return together([
    repeat(tidyMs, () => dropUnwantedMirrors(ingest), report),
    ...ingest.settings.remotes.filter(({ mirror }) => mirror).map((remote) => follow(ingest, remote, report)),
  ]);
}

function follow(ingest: Ingest, remote: RemoteSettings, report: (error: unknown) => void): Repetition {
  const { db, settings } = ingest;
  const leaseSeconds = settings.jobs.lease_seconds;
  const refusals: Refusals = new Map();
  // A process that has just started may have another token or other patterns, so it does not wait for the schedule.
  let early = true;

  async function round(stopping: AbortSignal): Promise<void> {
    const lease = await takeSync(db, remote.name, { leaseSeconds, early });
    if (lease === undefined) return;
    early = false;
    const ending = new AbortController();
    const end = (): void => ending.abort();
    const renew = async (): Promise<void> => {
      if (!(await renewSync(db, lease, leaseSeconds))) end();
    };
    const heartbeat = setInterval(() => renew().catch(report), (leaseSeconds * 1000) / 3);
    stopping.addEventListener("abort", end);
    try {
      stopping.throwIfAborted();
      await syncAndRecord(ingest, remote, lease, new Sync(ingest, remote, refusals, ending.signal));
    } catch (error) {
      if (!stopping.aborted && !ending.signal.aborted) throw error;
      await releaseSync(db, lease);
    } finally {
      clearInterval(heartbeat);
      stopping.removeEventListener("abort", end);
    }
  }

  return repeat(Math.min(longestPollMs, remote.refresh_seconds * 1000), round, report);
}

/** A remote that is down is tried again after a second, and then less and less often. */
async function syncAndRecord(ingest: Ingest, remote: RemoteSettings, lease: SyncLease, sync: Sync): Promise<void> {
  const { failure, ...outcome } = await sync.run();
  const failures = failure === undefined ? 0 : lease.failures + 1;
  const nextInSeconds = Math.min(remote.refresh_seconds, failures > 0 ? 2 ** (failures - 1) : Infinity);
  await finishSync(ingest.db, lease, { ...outcome, failures, nextInSeconds });
  for (const name of outcome.mirrors.keys()) ingest.changes.announce(repositoryTopic, name);
  if (failures === 1) ingest.logger.warn({ remote: remote.name, err: failure }, "A remote's mirrors were not synced");
  if (failures === 0 && lease.failures > 0)
    ingest.logger.info({ remote: remote.name }, "A remote's mirrors are synced again");
}
