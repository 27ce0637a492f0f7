import type { Transform } from "node:stream";
import { promisify } from "node:util";
import { constants, crc32, createGzip, deflateRaw, deflateRawSync } from "node:zlib";
import { Compressor, CompressStream } from "zstd-napi";

export type Encoding = "gzip" | "zstd";

/** Below this, compressing saves no packet. */
export const smallestCompressed = 1200;

/** Up to these sizes, compressing in place takes well under a millisecond. */
const inPlace = { gzip: 16_384, zstd: 262_144 };

const gzipLevel = 3;

function accepts(header: string, name: string): boolean {
  return header.split(",").some((entry) => {
    const [coding = "", weight = "q=1"] = entry.toLowerCase().replaceAll(" ", "").split(";");
    return coding === name && Number(weight.slice(2)) > 0;
  });
}

/** Large bodies prefer gzip, which runs on the thread pool; the zstd binding works only on the calling thread. */
export function chooseEncoding(header: string | undefined, size: number): Encoding | undefined {
  if (header === undefined || size < smallestCompressed) return undefined;
  const order: Encoding[] = size > inPlace.zstd ? ["gzip", "zstd"] : ["zstd", "gzip"];
  return order.find((name) => accepts(header, name));
}

export function compressingStream(encoding: Encoding): Transform {
  return encoding === "gzip" ? createGzip({ level: gzipLevel }) : new CompressStream({ compressionLevel: 1 });
}

/**
 * The compressed start of a body, left open. `finish` gives the bytes that end it with a few more characters, stored
 * plainly. A cached reply thus carries the current time without being compressed again, in one ordinary gzip member
 * or zstd frame.
 */
export interface OpenBody {
  start: Buffer;
  finish(tail: string): Buffer;
}

const gzipHeader = Buffer.from([0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff]);
const deflateRawAsync = promisify(deflateRaw);

/** RFC 1951 section 3.2.4 (a final stored block), then the trailer of RFC 1952. */
async function openGzip(head: Buffer): Promise<OpenBody> {
  const options = { level: gzipLevel, finishFlush: constants.Z_SYNC_FLUSH };
  const blocks = head.length > inPlace.gzip ? await deflateRawAsync(head, options) : deflateRawSync(head, options);
  const [checksum, size] = [crc32(head), head.length];
  return {
    start: Buffer.concat([gzipHeader, blocks]),
    finish(tail) {
      const end = Buffer.allocUnsafe(tail.length + 13);
      end[0] = 1;
      end.writeUInt16LE(tail.length, 1);
      end.writeUInt16LE(tail.length ^ 0xffff, 3);
      end.write(tail, 5, "latin1");
      end.writeUInt32LE(crc32(tail, checksum), tail.length + 5);
      end.writeUInt32LE(size + tail.length, tail.length + 9);
      return end;
    },
  };
}

/** RFC 8878 section 3.1.1: with no content size, checksum or dictionary, a frame is six bytes and then its blocks. */
function openZstd(compressor: Compressor, head: Buffer): OpenBody {
  const start = Buffer.from(compressor.compress(head));
  let at = 6;
  let header = start.readUIntLE(at, 3);
  while ((header & 1) === 0) {
    const isRun = (header & 6) === 2;
    at += 3 + (isRun ? 1 : header >> 3);
    header = start.readUIntLE(at, 3);
  }
  start.writeUIntLE(header & ~1, at, 3);
  return {
    start,
    finish(tail) {
      const end = Buffer.allocUnsafe(tail.length + 3);
      end.writeUIntLE((tail.length << 3) | 1, 0, 3);
      end.write(tail, 3, "latin1");
      return end;
    },
  };
}

type BodyCompressor = (encoding: Encoding, head: Buffer) => Promise<OpenBody>;

export function createBodyCompressor(): BodyCompressor {
  const compressor = new Compressor();
  compressor.setParameters({ compressionLevel: 1, contentSizeFlag: false, checksumFlag: false });
  return async (encoding, head) => (encoding === "gzip" ? openGzip(head) : openZstd(compressor, head));
}
