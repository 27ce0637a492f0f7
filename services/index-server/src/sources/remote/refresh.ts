import { setTimeout as sleep } from "node:timers/promises";
import type { Settings } from "@scipfed/config";
import type { Logger } from "@scipfed/http";
import { type Database, enqueueEvent } from "@scipfed/store";
import type { Remote } from "./remote.ts";

interface RefreshContext {
  db: Database;
  settings: Settings;
  logger: Logger;
}

/** A remote that is down is tried again after a second, and then less and less often. */
const firstRetryMs = 1000;

async function keepFresh({ db, settings, logger }: RefreshContext, remote: Remote, signal: AbortSignal): Promise<void> {
  const { name, timeout_seconds, refresh_seconds } = remote.settings;
  for (let failures = 0, announced = false; !signal.aborted; ) {
    try {
      const changed = await remote.refresh({ timeoutMs: timeout_seconds * 1000, signal });
      const data = { server: name, repos: remote.catalogue().length };
      if (changed || !announced) await enqueueEvent(db, settings.webhooks, { type: "federation.synced", data });
      if (failures > 0) logger.info({ remote: name }, "A remote is back");
      [failures, announced] = [0, true];
    } catch (error) {
      if (failures++ === 0 && !signal.aborted)
        logger.warn({ remote: name, err: error }, "A remote's catalogue was not refreshed");
    }
    const pauseMs = Math.min(refresh_seconds * 1000, failures > 0 ? firstRetryMs * 2 ** (failures - 1) : Infinity);
    await sleep(pauseMs, undefined, { signal }).catch(() => {});
  }
}

/** Start-up does not wait for a remote. Returns the function that stops. */
export function refreshOnSchedule(context: RefreshContext, remotes: readonly Remote[]): () => Promise<void> {
  const stopping = new AbortController();
  const running = remotes.map((remote) => keepFresh(context, remote, stopping.signal));
  return async () => {
    stopping.abort();
    await Promise.all(running);
  };
}
