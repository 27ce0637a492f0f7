import type { UploadRequest } from "@scipfed/protocol";
import { and, eq, type SQL, sql } from "drizzle-orm";
import type { Queryable } from "../database.ts";
import { insertInEra } from "../history/insert-in-era.ts";
import { fixedLimit, hasState, orm } from "../query-builder.ts";
import { uploadChunks, uploads } from "../schema/uploads.ts";

export const maxUploadAttempts = 5;

/** The values that put an upload at the back of its repository's line. */
export const joiningTheQueue = {
  state: "queued",
  queuedAt: sql`clock_timestamp()`,
  attemptsLeft: maxUploadAttempts,
} as const;

const chunkBytes = sql<number>`coalesce(sum(octet_length(bytes)), 0)::int8`;

const isReceiving = (id: number): SQL | undefined => and(eq(uploads.id, id), hasState(uploads.state, "receiving"));

/** Starts an upload whose bytes are still to come. If they never do, it expires. */
export function createUpload(db: Queryable, request: UploadRequest, parts = 1): Promise<number> {
  return insertInEra(db, uploads, { repo: request.repo, state: "receiving", request, parts });
}

/** Sending a chunk again replaces it. Does nothing once the upload has been queued. */
export async function appendUploadChunk(
  db: Queryable,
  id: number,
  part: number,
  position: number,
  bytes: Uint8Array,
): Promise<void> {
  await orm(db)
    .insert(uploadChunks)
    .select(sql`select id, ${part}, ${position}, ${bytes} from ${uploads} where ${isReceiving(id)} for share`)
    .onConflictDoUpdate({
      target: [uploadChunks.uploadId, uploadChunks.part, uploadChunks.position],
      set: { bytes: sql`excluded.bytes` },
    });
}

/** Clears the way for a part that is being sent again. Without `part`, it drops all that have arrived. */
export async function dropUploadPart(db: Queryable, id: number, part?: number): Promise<void> {
  const receiving = orm(db).select({ id: uploads.id }).from(uploads).where(isReceiving(id)).for("share");
  await orm(db)
    .delete(uploadChunks)
    .where(and(eq(uploadChunks.uploadId, receiving), part === undefined ? undefined : eq(uploadChunks.part, part)));
}

/** The size of each part that has arrived. */
export async function readUploadParts(db: Queryable, id: number): Promise<Map<number, number>> {
  const rows = await orm(db)
    .select({ part: uploadChunks.part, size: chunkBytes })
    .from(uploadChunks)
    .where(eq(uploadChunks.uploadId, id))
    .groupBy(uploadChunks.part);
  return new Map(rows.map(({ part, size }) => [part, size]));
}

/** Once this commits, the upload will be applied. False if it was not waiting for its bytes. */
export async function queueUpload(db: Queryable, id: number): Promise<boolean> {
  const size = orm(db).select({ size: chunkBytes }).from(uploadChunks).where(eq(uploadChunks.uploadId, id));
  const rows = await orm(db)
    .update(uploads)
    .set({ ...joiningTheQueue, bytesTotal: sql`${size}` })
    .where(isReceiving(id))
    .returning({ id: uploads.id });
  return rows.length > 0;
}

/** A queued upload's bytes, in order, a chunk at a time. */
export async function* readUploadChunks(db: Queryable, id: number): AsyncGenerator<Buffer> {
  for (let after = { part: -1, position: -1 }; ; ) {
    const [chunk] = await orm(db)
      .select()
      .from(uploadChunks)
      .where(and(eq(uploadChunks.uploadId, id), sql`(part, position) > (${after.part}, ${after.position})`))
      .orderBy(uploadChunks.part, uploadChunks.position)
      .limit(fixedLimit(1));
    if (chunk === undefined) return;
    after = chunk;
    yield chunk.bytes;
  }
}
