import type { Chunks } from "../format/chunks.ts";
import { decompress } from "../format/compression.ts";
import type { IndexSource } from "./survey.ts";

/** The first is small, since whoever peeks at the start of a stream copies that chunk. */
const firstChunkSize = 4096;
const chunkSize = 1024 * 1024;

/**
 * The same index, decompressed only once if it then fits in `room`. Nothing else may use `room` meanwhile.
 * `onProgress` is told which share has been read, from 0 to 1, on each pass that reads from memory.
 */
export function keepDecompressed(source: IndexSource, room: Buffer, onProgress: (share: number) => void): IndexSource {
  let kept: Buffer | undefined;
  let passes = 0;

  async function* firstPass(): Chunks {
    let size = 0;
    for await (const chunk of decompress(source.open(), source.limit)) {
      if (size + chunk.length <= room.length) chunk.copy(room, size);
      size += chunk.length;
      yield chunk;
    }
    if (size <= room.length) kept = room.subarray(0, size);
  }

  async function* fromMemory(bytes: Buffer): Chunks {
    for (let start = 0, end = firstChunkSize; start < bytes.length; start = end, end += chunkSize) {
      onProgress(Math.min(1, end / bytes.length));
      yield bytes.subarray(start, end);
    }
  }

  function open(): Chunks {
    if (passes++ === 0) return firstPass();
    return kept ? fromMemory(kept) : decompress(source.open(), source.limit);
  }

  return { open, limit: source.limit, isPlain: true };
}
