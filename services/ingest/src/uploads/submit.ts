import { ApiError, type UploadRequest, type UploadResult } from "@scipfed/protocol";
import {
  createUpload,
  inTransaction,
  isDatabaseUnavailable,
  queueUpload,
  readRepository,
  recordUpload,
  repositoryTopic,
  type UploadError,
} from "@scipfed/store";
import { refusalToCreate } from "../apply/apply-upload.ts";
import type { Ingest } from "../context.ts";
import { newControls, type WorkerTask } from "../worker/messages.ts";
import { type Spool, storeSpool } from "./spool.ts";

/** Refuses what can be refused before the body is read. */
export async function admit({ db, settings }: Ingest, request: UploadRequest, queued: boolean): Promise<void> {
  if (request.delta && !settings.enable_delta_upload) {
    throw new ApiError("delta_disabled", "enable_delta_upload is off. Send a full upload");
  }
  // A queued delta may be waiting behind the upload that creates its repository.
  const refusal = queued && request.delta ? undefined : refusalToCreate(settings, request);
  if (refusal && (await readRepository(db, request.repo)) === undefined) throw refusal;
}

/** Resolves once this process answers queries from the new snapshot. */
export async function runUpload(ingest: Ingest, task: WorkerTask): Promise<UploadResult> {
  const result = await ingest.pool.run(task);
  ingest.changes.announce(repositoryTopic, task.request.repo);
  ingest.onApplied();
  const { repo_id: repo, upload_id: upload, branch, commit, state, sync_seq, stats, duration_ms } = result;
  ingest.logger.info({ repo, upload, branch, commit, state, sync_seq, ...stats, duration_ms }, "Upload applied");
  return result;
}

export function describeFailure(error: unknown): UploadError {
  if (!(error instanceof ApiError)) return { code: "internal_error", message: "The server failed; its log says why" };
  return { code: error.code, message: error.message, current_commit: error.extras.currentCommit };
}

export function isUnavailable(error: unknown): boolean {
  return isDatabaseUnavailable(error) || (error instanceof ApiError && error.code === "unavailable");
}

/** Applies an upload while its sender waits, and keeps a record of it either way. */
export async function applyNow(
  ingest: Ingest,
  request: UploadRequest,
  spool: Spool,
  startedAt: number,
): Promise<UploadResult> {
  try {
    return await runUpload(ingest, { request, ...spool, startedAt, controls: newControls() });
  } catch (error) {
    // The sender gets the upload's own error, even if the record cannot be written.
    const outcome = { error: describeFailure(error) };
    if (!isUnavailable(error)) await recordUpload(ingest.db, request, spool.size, outcome).catch(() => {});
    throw error;
  }
}

/** Once this resolves, the upload is in the database and some process will apply it. */
export async function enqueue({ db, bus }: Ingest, request: UploadRequest, spool: Spool): Promise<number> {
  if (spool.size === 0) throw new ApiError("process_failed", "The upload is empty");
  const id = await inTransaction(db, async (tx) => {
    const created = await createUpload(tx, request);
    await storeSpool(tx, spool, created, 0);
    await queueUpload(tx, created);
    return created;
  });
  bus.publish("uploads", { upload_id: String(id) });
  return id;
}
