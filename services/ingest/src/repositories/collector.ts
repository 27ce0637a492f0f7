import {
  collectRepository,
  findDueRepositories,
  pruneUploads,
  type RetentionPolicy,
  repositoryTopic,
  scheduleCollection,
} from "@scipfed/store";
import type { IngestContext } from "../context.ts";
import { type Repetition, repeat } from "../repeat.ts";
import { isUnavailable } from "../uploads/submit.ts";

const day = 86_400;
const abandonedUploadSeconds = 3600;
const repositoriesPerRound = 1000;

/** Applies retention in the background. Any number of processes may run it at once. */
export function startCollector({ db, changes, logger, settings: { retention } }: IngestContext): Repetition {
  const policy: RetentionPolicy = {
    snapshots: retention.snapshots,
    snapshotSeconds: retention.snapshot_days * day,
    branches: retention.idle_branches,
    branchSeconds: retention.idle_branch_days * day,
    graceSeconds: retention.grace_seconds,
  };
  let scheduled = false;

  const report = (error: unknown): void => {
    if (!isUnavailable(error)) logger.error({ err: error }, "Collection failed");
  };

  async function collect(stopping: AbortSignal): Promise<void> {
    // The policy may have changed since the last start.
    if (!scheduled) await scheduleCollection(db);
    scheduled = true;
    await pruneUploads(db, { endedSeconds: retention.upload_days * day, abandonedSeconds: abandonedUploadSeconds });
    for (const repo of await findDueRepositories(db, repositoriesPerRound)) {
      if (stopping.aborted) return;
      const done = await collectRepository(db, repo, policy).catch(report);
      if (!done || done.expired + done.snapshots === 0) continue;
      if (repo.name !== null) changes.announce(repositoryTopic, repo.name);
      logger.info({ repo: repo.name ?? "(deleted)", ...done }, "Collected");
    }
  }

  return repeat(retention.interval_seconds * 1000, collect, report);
}
