import type { UploadRequest, UploadResult } from "@scipfed/protocol";
import { and, eq, inArray, isNotNull, isNull, lt, or, type SQL, sql } from "drizzle-orm";
import type { Queryable } from "../database.ts";
import { insertInEra } from "../history/insert-in-era.ts";
import { fixedLimit, hasState, now, orm, secondsAgo, secondsFromNow } from "../query-builder.ts";
import { uploadChunks, uploads } from "../schema/uploads.ts";
import { joiningTheQueue } from "./receive-upload.ts";
import { isWaiting, type Upload } from "./upload-row.ts";

/** The right to finish an upload. It is lost to a later attempt, a cancellation or the repository's deletion. */
export type UploadLease = Pick<Upload, "id" | "attempts">;

function isHeldBy({ id, attempts }: UploadLease): SQL | undefined {
  return and(eq(uploads.id, id), eq(uploads.attempts, attempts), hasState(uploads.state, "processing"));
}

/** Takes the oldest upload that is first in its repository's line and that nobody holds. */
export async function claimUpload(db: Queryable, leaseSeconds: number): Promise<Upload | undefined> {
  const firstInLine = orm(db)
    .selectDistinctOn([uploads.repo], { id: uploads.id })
    .from(uploads)
    .where(isWaiting)
    .orderBy(uploads.repo, uploads.queuedAt, uploads.id);
  const isFree = or(isNull(uploads.heldUntil), lt(uploads.heldUntil, now));
  const oldest = orm(db)
    .select({ id: uploads.id })
    .from(uploads)
    .where(and(isWaiting, isFree, inArray(uploads.id, firstInLine)))
    .orderBy(uploads.queuedAt)
    .limit(fixedLimit(1))
    .for("update", { skipLocked: true });
  const [row] = await orm(db)
    .update(uploads)
    .set({
      state: "processing",
      attempts: sql`attempts + 1`,
      attemptsLeft: sql`attempts_left - 1`,
      bytesRead: 0,
      heldUntil: secondsFromNow(leaseSeconds),
    })
    .where(eq(uploads.id, oldest))
    .returning();
  return row;
}

/** False if the lease is lost. */
export async function renewUpload(
  db: Queryable,
  lease: UploadLease,
  leaseSeconds: number,
  bytesRead: number,
): Promise<boolean> {
  const rows = await orm(db)
    .update(uploads)
    .set({ heldUntil: secondsFromNow(leaseSeconds), bytesRead })
    .where(isHeldBy(lease))
    .returning({ id: uploads.id });
  return rows.length > 0;
}

/** Puts it back, still first in its line. `refund`: the attempt was cut short through no fault of the upload. */
export async function releaseUpload(
  db: Queryable,
  lease: UploadLease,
  options: { delaySeconds: number; refund: boolean },
): Promise<void> {
  await orm(db)
    .update(uploads)
    .set({
      state: "queued",
      heldUntil: secondsFromNow(options.delaySeconds),
      attemptsLeft: sql`attempts_left + ${options.refund ? 1 : 0}`,
    })
    .where(isHeldBy(lease));
}

export interface UploadFailure extends NonNullable<Upload["error"]> {
  /** The bytes are no index, so that no retry can succeed. */
  unreadable?: boolean | undefined;
}

type UploadOutcome = { result: Omit<UploadResult, "upload_id"> } | { error: UploadFailure };

function endingWith(outcome: UploadOutcome): Pick<Upload, "state" | "result" | "error"> {
  if ("result" in outcome) return { state: outcome.result.state, result: outcome.result, error: null };
  const { unreadable: _unreadable, ...error } = outcome.error;
  return { state: "failed", result: null, error };
}

/**
 * False if the lease is lost. Success is recorded in the transaction that makes the snapshot, which must roll back on
 * false: that is how an upload is applied exactly once. A failed upload keeps its bytes for a retry, unless they are
 * unreadable.
 */
export async function finishUpload(db: Queryable, lease: UploadLease, outcome: UploadOutcome): Promise<boolean> {
  const unreadable = "error" in outcome && outcome.error.unreadable === true;
  const finish = orm(db)
    .update(uploads)
    .set({
      ...endingWith(outcome),
      finishedAt: sql`clock_timestamp()`,
      bytesRead: uploads.bytesTotal,
      heldUntil: null,
      queuedAt: unreadable ? null : undefined,
    })
    .where(isHeldBy(lease))
    .returning({ id: uploads.id });
  if ("error" in outcome && !unreadable) return (await finish).length > 0;
  const finished = orm(db).$with("finished").as(finish);
  const finishedId = orm(db).select().from(finished);
  const dropped = orm(db)
    .$with("dropped")
    .as(orm(db).delete(uploadChunks).where(eq(uploadChunks.uploadId, finishedId)));
  return (await orm(db).with(finished, dropped).select().from(finished)).length > 0;
}

/** Records an upload that was applied while its client waited. */
export function recordUpload(
  db: Queryable,
  request: UploadRequest,
  size: number,
  outcome: UploadOutcome,
): Promise<number> {
  const summary = { ...request, delta: request.delta && { baseCommit: request.delta.baseCommit } };
  return insertInEra(db, uploads, {
    repo: request.repo,
    request: summary,
    attempts: 1,
    bytesTotal: size,
    bytesRead: size,
    finishedAt: db`clock_timestamp()`,
    ...endingWith(outcome),
  });
}

/** False if it has already ended. */
export async function cancelUpload(db: Queryable, id: number): Promise<boolean> {
  const rows = await orm(db)
    .update(uploads)
    .set({ state: "cancelled", heldUntil: null, finishedAt: now })
    .where(and(eq(uploads.id, id), isWaiting))
    .returning({ id: uploads.id });
  return rows.length > 0;
}

/** Sends it to the back of its line. False unless it failed or was cancelled, and its bytes were kept. */
export async function retryUpload(db: Queryable, id: number): Promise<boolean> {
  const rows = await orm(db)
    .update(uploads)
    .set({ ...joiningTheQueue, error: null, finishedAt: null, bytesRead: 0 })
    .where(and(eq(uploads.id, id), hasState(uploads.state, "failed", "cancelled"), isNotNull(uploads.queuedAt)))
    .returning({ id: uploads.id });
  return rows.length > 0;
}

/** Forgets ended uploads, and those whose bytes never all came. */
export async function pruneUploads(
  db: Queryable,
  ages: { endedSeconds: number; abandonedSeconds: number },
): Promise<void> {
  const abandoned = and(hasState(uploads.state, "receiving"), lt(uploads.createdAt, secondsAgo(ages.abandonedSeconds)));
  const longAgo = secondsAgo(ages.endedSeconds);
  const ended = and(lt(uploads.createdAt, longAgo), lt(uploads.finishedAt, longAgo));
  await orm(db).delete(uploads).where(or(abandoned, ended));
}
