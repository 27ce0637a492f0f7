import type { Settings } from "@scipfed/config";
import {
  type Collected,
  collectRepository,
  findDueRepositories,
  keepSpaceReserve,
  measureRepositories,
  measureRepository,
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
const measuredPerRound = 200;

export function retentionPolicyOf({ retention }: Settings): RetentionPolicy {
  return {
    snapshots: retention.snapshots,
    snapshotSeconds: retention.snapshot_days * day,
    branches: retention.idle_branches,
    branchSeconds: retention.idle_branch_days * day,
    graceSeconds: retention.grace_seconds,
  };
}

export function pruneOldUploads({ db, settings: { retention } }: IngestContext): Promise<void> {
  return pruneUploads(db, { endedSeconds: retention.upload_days * day, abandonedSeconds: abandonedUploadSeconds });
}

/** Applies a policy to one repository. Nothing if an upload to it is being applied. */
export async function collectOne(
  { db, changes, logger }: IngestContext,
  repo: { id: number; name: string | null },
  policy: RetentionPolicy,
): Promise<Collected | undefined> {
  const done = await collectRepository(db, repo, policy);
  if (!done || done.expired + done.snapshots === 0) return done;
  if (repo.name !== null) changes.announce(repositoryTopic, repo.name);
  logger.info({ repo: repo.name ?? "(deleted)", ...done }, "Collected");
  if (done.snapshots > 0) await measureRepository(db, repo.id);
  return done;
}

/** Applies retention and measures what is left, in the background. Any number of processes may run it at once. */
export function startCollector(context: IngestContext): Repetition {
  const { db, logger, settings } = context;
  const policy = retentionPolicyOf(settings);
  let scheduled = false;

  const report = (error: unknown): void => {
    if (!isUnavailable(error)) logger.error({ err: error }, "Collection failed");
  };

  async function collect(stopping: AbortSignal): Promise<void> {
    // The policy may have changed since the last start.
    if (!scheduled) await scheduleCollection(db);
    scheduled = true;
    await keepSpaceReserve(db);
    await pruneOldUploads(context);
    for (const repo of await findDueRepositories(db, repositoriesPerRound)) {
      if (stopping.aborted) return;
      await collectOne(context, repo, policy).catch(report);
    }
    await measureRepositories(db, { limit: measuredPerRound }, stopping);
  }

  return repeat(settings.retention.interval_seconds * 1000, collect, report);
}
