import { randomUUID } from "node:crypto";
import { read } from "node:fs";
import { type FileHandle, open, unlink } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Chunks } from "../format/chunks.ts";

/** A temporary file with no name, so that not even `kill -9` leaves it behind. */
export async function openScratchFile(): Promise<FileHandle> {
  const path = join(tmpdir(), `scipfed-${randomUUID()}`);
  const file = await open(path, "wx+", 0o600);
  await unlink(path);
  return file;
}

const readAt = promisify(read);

/** Reads from the start without moving or closing the descriptor, so that any thread can do it, any number of times. */
export async function* readChunks(fd: number, onProgress?: (offset: number) => void): Chunks {
  const buffer = Buffer.allocUnsafe(512 * 1024);
  for (let offset = 0; ; ) {
    const { bytesRead } = await readAt(fd, buffer, 0, buffer.length, offset);
    if (bytesRead === 0) return;
    offset += bytesRead;
    onProgress?.(offset);
    yield buffer.subarray(0, bytesRead);
  }
}
