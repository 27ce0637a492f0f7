import { Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import zstd from "zstd-napi/binding.js";
import { ScipError } from "../wire/error.ts";
import { type Chunks, peek } from "./chunks.ts";

export type Encoding = "gzip" | "zstd";

const chunkSize = 256 * 1024;

export function detectEncoding(head: Buffer): Encoding | undefined {
  if (head[0] === 0x1f && head[1] === 0x8b) return "gzip";
  if (head.length < 4) return undefined;
  const magic = head.readUInt32LE(0);
  const skippableFrame = magic >>> 4 === 0x184d2a5;
  return magic === 0xfd2fb528 || skippableFrame ? "zstd" : undefined;
}

/**
 * Goes by magic number, and reads every frame or member. Takes off up to two layers, since an HTTP client may compress
 * a file that was compressed already. Throws `too_large` as soon as any layer yields more than `limit` bytes.
 */
export async function* decompress(input: Chunks, limit: number, layers = 2): Chunks {
  const { head, all } = await peek(input, 4);
  const encoding = layers > 0 ? detectEncoding(head) : undefined;
  const bounded = limitSize(all, limit, layers < 2);
  if (encoding === undefined) yield* bounded;
  else yield* decompress(encoding === "gzip" ? gunzip(bounded) : unzstd(bounded), limit, layers - 1);
}

async function* limitSize(input: Chunks, limit: number, decompressed: boolean): Chunks {
  let size = 0;
  for await (const chunk of input) {
    size += chunk.length;
    if (size > limit) {
      const when = decompressed ? " after decompression" : "";
      throw new ScipError(
        "too_large",
        `The index is larger than the limit of ${limit} bytes${when} (the server's max_upload_size)`,
      );
    }
    yield chunk;
  }
}

async function* gunzip(input: Chunks): Chunks {
  const stream = createGunzip({ chunkSize });
  async function* copies(): Chunks {
    for await (const chunk of input) yield Buffer.from(chunk);
  }
  const source = Readable.from(copies(), { objectMode: false });
  source.on("error", (error) => stream.destroy(error)).pipe(stream);
  try {
    yield* stream;
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code?.startsWith("Z_")) throw error;
    throw brokenStream("gzip", stream.bytesWritten, code === "Z_BUF_ERROR" ? undefined : message);
  } finally {
    source.destroy();
  }
}

/** Uses the low-level binding, because the library's stream inflates a whole chunk at once, however large it gets. */
async function* unzstd(input: Chunks): Chunks {
  const context = new zstd.DCtx();
  const output = Buffer.allocUnsafe(chunkSize);
  let offset = 0;
  let frameRemainder = 0;
  for await (const chunk of input) {
    for (let at = 0, pending = false; at < chunk.length || pending; ) {
      let produced: number;
      let consumed: number;
      try {
        [frameRemainder, produced, consumed] = context.decompressStream(output, chunk.subarray(at));
      } catch (error) {
        const { message } = error as Error;
        throw message.includes("too much memory") ? windowTooLarge() : brokenStream("zstd", offset + at, message);
      }
      at += consumed;
      pending = produced === output.length && frameRemainder !== 0;
      if (produced > 0) yield output.subarray(0, produced);
    }
    offset += chunk.length;
  }
  if (frameRemainder !== 0) throw brokenStream("zstd", offset, undefined);
}

/** zstd's own default limit, which is kept: the window is memory that the sender chooses. */
function windowTooLarge(): ScipError {
  return new ScipError("compression", "The zstd stream needs a window of more than 128 MiB. Use --long=27 at most");
}

function brokenStream(encoding: Encoding, offset: number, cause: string | undefined): ScipError {
  const what = cause === undefined ? "truncated at" : `corrupt (${cause}) at or after`;
  return new ScipError("compression", `The ${encoding} stream is ${what} byte offset ${offset}`);
}

/** One zstd frame with a checksum. Unlike most `Chunks`, these may be kept. */
export async function* compressZstd(input: Chunks): Chunks {
  const context = new zstd.CCtx();
  context.setParameter(zstd.CParameter.checksumFlag, 1);
  const output = Buffer.allocUnsafe(chunkSize);
  function* feed(chunk: Buffer, directive: number): Generator<Buffer> {
    for (let at = 0, unfinished = true; unfinished; ) {
      const [remaining, produced, consumed] = context.compressStream2(output, chunk.subarray(at), directive);
      at += consumed;
      unfinished = directive === zstd.EndDirective.end ? remaining !== 0 : at < chunk.length;
      if (produced > 0) yield Buffer.from(output.subarray(0, produced));
    }
  }
  for await (const chunk of input) yield* feed(chunk, zstd.EndDirective.continue);
  yield* feed(Buffer.alloc(0), zstd.EndDirective.end);
}
