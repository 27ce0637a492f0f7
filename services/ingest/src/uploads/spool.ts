import type { FileHandle } from "node:fs/promises";
import type { IncomingMessage } from "node:http";
import { ApiError } from "@scipfed/protocol";
import { openScratchFile, readChunks } from "@scipfed/scip";
import { appendUploadChunk, diskFullRefusal, type Queryable } from "@scipfed/store";

/** An upload's bytes on local disk. */
export interface Spool {
  fd: number;
  size: number;
}

const writeSize = 1024 * 1024;

export function tooLarge(limit: number): ApiError {
  return new ApiError(
    "too_large",
    `The upload is larger than the limit of ${limit} bytes (the server's max_upload_size)`,
  );
}

/**
 * Takes in all the bytes before `use` sees any. A slow client therefore holds no lock, thread or connection, and one
 * that goes away has changed nothing. A full disk, here or in `use`, comes out as `disk_full`.
 */
export async function withSpool<T>(
  chunks: AsyncIterable<Buffer>,
  limit: number,
  use: (spool: Spool) => Promise<T>,
): Promise<T> {
  let file: FileHandle | undefined;
  try {
    file = await openScratchFile();
    let size = 0;
    let written = 0;
    const waiting: Buffer[] = [];
    for await (const chunk of chunks) {
      size += chunk.length;
      if (size > limit) throw tooLarge(limit);
      waiting.push(chunk);
      if (size - written < writeSize) continue;
      await file.appendFile(Buffer.concat(waiting.splice(0)));
      written = size;
    }
    await file.appendFile(Buffer.concat(waiting));
    return await use({ fd: file.fd, size });
  } catch (error) {
    throw diskFullRefusal(error) ?? error;
  } finally {
    await file?.close();
  }
}

/** The size that a request says its body has, or 1 if it does not say, since no upload is empty. */
export function statedSize(incoming: IncomingMessage, limit: number): number {
  const size = Number(incoming.headers["content-length"]) || 1;
  if (size > limit) throw tooLarge(limit);
  return size;
}

/** Leaves the connection open if reading stops early, so that the refusal can still be sent. */
export async function* bodyOf(incoming: IncomingMessage, limit: number): AsyncGenerator<Buffer> {
  statedSize(incoming, limit);
  try {
    yield* incoming.iterator({ destroyOnReturn: false });
  } catch (error) {
    if (error instanceof ApiError) throw error;
    throw new ApiError("upload_failed", "The connection ended before the whole upload had arrived");
  }
}

export async function storeSpool(db: Queryable, spool: Spool, uploadId: number, part: number): Promise<void> {
  let position = 0;
  for await (const chunk of readChunks(spool.fd)) await appendUploadChunk(db, uploadId, part, position++, chunk);
}
