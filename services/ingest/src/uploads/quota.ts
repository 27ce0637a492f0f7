import type { Settings } from "@scipfed/config";
import { ApiError } from "@scipfed/protocol";
import {
  checkDiskHeadroom,
  lockUsage,
  measureRepositories,
  type Queryable,
  readUsage,
  type Transaction,
  type Usage,
} from "@scipfed/store";
import type { IngestContext } from "../context.ts";

/** The limits on one repository, or on all together. */
export interface Quota {
  /** On stored data and uploads' bytes together. */
  bytes: number | undefined;
  /** On the bytes of queued, failed and cancelled uploads. */
  queueBytes: number;
}

const gibibyte = 2 ** 30;

/** How many other changed repositories an upload measures before it checks the total. The collector does the rest. */
const measuredPerUpload = 20;

export function quotasOf({ quota, max_upload_size }: Settings): Record<"repository" | "total", Quota> {
  return {
    repository: {
      bytes: quota.repository_bytes,
      queueBytes: quota.repository_queue_bytes ?? Math.max(gibibyte, 2 * max_upload_size),
    },
    total: {
      bytes: quota.total_bytes,
      queueBytes: quota.total_queue_bytes ?? Math.max(5 * gibibyte, 10 * max_upload_size),
    },
  };
}

/** An upload that asks for room. */
export interface Demand {
  repo: string;
  /** As sent, beyond what the database already holds of it. */
  bytes: number;
  /** Its bytes will wait in the database. */
  queued: boolean;
}

/** The setting that leaves no room for the demand, if there is one. */
function exceeded({ stored, queued, failed }: Usage, quota: Quota, demand: Demand): keyof Quota | undefined {
  const held = queued + failed + demand.bytes;
  if (quota.bytes !== undefined && stored + held > quota.bytes) return "bytes";
  return demand.queued && held > quota.queueBytes ? "queueBytes" : undefined;
}

/** It names the limit, and gives no figure of what is in use, which would tell of other repositories. */
function refusal(scope: "repository" | "total", quota: Quota, limit: keyof Quota, repo: string): ApiError {
  const whose = scope === "repository" ? repo : "this server";
  const purge = scope === "repository" ? `scipfed storage purge --repo ${repo}` : "scipfed storage purge";
  const message =
    limit === "queueBytes"
      ? `The queued and failed uploads of ${whose} would exceed their quota of ${quota.queueBytes} bytes. Send it again ` +
        `once the queue has moved on, or have an admin run ${purge} or raise quota.${scope}_queue_bytes`
      : `The stored indexes and the queued and failed uploads of ${whose} would exceed their quota of ${quota.bytes} ` +
        `bytes. An admin can run ${purge} --history, delete what is not needed, or raise quota.${scope}_bytes`;
  return new ApiError("quota_exceeded", message);
}

async function findRefusal(db: Queryable, settings: Settings, demand: Demand): Promise<ApiError | undefined> {
  const quotas = quotasOf(settings);
  for (const scope of ["repository", "total"] as const) {
    const quota = quotas[scope];
    if (!demand.queued && quota.bytes === undefined) continue;
    const limit = exceeded(await readUsage(db, scope === "repository" ? demand.repo : undefined), quota, demand);
    if (limit) return refusal(scope, quota, limit, demand.repo);
  }
  return undefined;
}

/** Throws `quota_exceeded` or `disk_full` unless there is room now. By default a direct upload costs it no query. */
export async function checkRoom({ db, spec, settings }: IngestContext, demand: Demand): Promise<void> {
  await checkDiskHeadroom(spec, demand.bytes);
  const { repository_bytes, total_bytes } = settings.quota;
  if (repository_bytes ?? total_bytes) await measureRepositories(db, { names: [demand.repo] });
  if (total_bytes) await measureRepositories(db, { limit: measuredPerUpload });
  const refused = await findRefusal(db, settings, demand);
  if (refused) throw refused;
}

/**
 * The check that makes the quota exact, for the end of a transaction that adds `bytes` more, or has added an upload's
 * bytes already. Such transactions take turns from here to their commit, so each sees what the others have added.
 */
export async function refusalAtCommit(
  tx: Transaction,
  settings: Settings,
  repo: string,
  bytes = 0,
): Promise<ApiError | undefined> {
  await lockUsage(tx);
  return findRefusal(tx, settings, { repo, bytes, queued: true });
}
