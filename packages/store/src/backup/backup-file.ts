import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";

/*
 * A backup is one gzip stream, whose checksum shows any damage. Inside, a line of text names the format, and frames
 * follow: each is a 32-bit length and that many bytes. The first frame is the manifest, as JSON. Then come the rows of
 * each of its tables as PostgreSQL's binary COPY writes them, in any number of frames and an empty one after the last.
 */

export interface Manifest {
  /** Of the program that wrote it. */
  version: string;
  /** RFC 3339. */
  createdAt: string;
  /** The hashes of the migrations that the database had, oldest first. */
  migrations: string[];
  repositories: number;
  tables: { name: string; columns: string[] }[];
  /** The last value that each identity column has handed out. */
  counters: { table: string; column: string; last: number }[];
}

const formatName = "scipfed backup ";
const firstLine = Buffer.from(`${formatName}1\n`);

/** Rows are cut into frames of this size, so that a reader never holds more of them. */
const rowFrameBytes = 1 << 20;
const longestFrame = 16 << 20;

function frame(bytes: Buffer): Buffer {
  const length = Buffer.alloc(4);
  length.writeUInt32BE(bytes.length);
  return Buffer.concat([length, bytes]);
}

/** The contents of a backup, before compression. */
export async function* encodeBackup(
  manifest: Manifest,
  rowsOf: (table: Manifest["tables"][number]) => AsyncIterable<Buffer>,
): AsyncGenerator<Buffer> {
  yield Buffer.concat([firstLine, frame(Buffer.from(JSON.stringify(manifest)))]);
  for (const table of manifest.tables) {
    // PostgreSQL sends a row at a time, and compressing each on its own would be slow.
    let waiting: Buffer[] = [];
    let size = 0;
    for await (const rows of rowsOf(table)) {
      waiting.push(rows);
      size += rows.length;
      if (size < rowFrameBytes) continue;
      yield* rowFrames(Buffer.concat(waiting));
      [waiting, size] = [[], 0];
    }
    yield* rowFrames(Buffer.concat(waiting));
    yield frame(Buffer.alloc(0));
  }
}

function* rowFrames(rows: Buffer): Generator<Buffer> {
  for (let at = 0; at < rows.length; at += rowFrameBytes) yield frame(rows.subarray(at, at + rowFrameBytes));
}

export interface BackupReader {
  manifest: Manifest;
  /** The rows of the manifest's next table. They must be read to their end. */
  nextTable(): AsyncGenerator<Buffer>;
}

/** Hands a backup to `use`, which reads every table. It resolves only if the whole file was sound. */
export async function readBackup<T>(path: string, use: (reader: BackupReader) => Promise<T>): Promise<T> {
  const stream = pipeline(createReadStream(path), createGunzip({ chunkSize: 256 * 1024 }), () => {});
  const chunks: AsyncIterator<Buffer> = stream[Symbol.asyncIterator]();
  const foreign = (): Error => new Error(`${path} is not a backup that scipfed backup wrote`);
  const damaged = (): Error => new Error(`The backup ${path} is cut short or damaged`);
  let recognised = false;
  let held: Buffer = Buffer.alloc(0);

  /** Fewer bytes than `count` only at the end of the file. */
  async function takeUpTo(count: number): Promise<Buffer> {
    while (held.length < count) {
      const next = await chunks.next().catch((error: NodeJS.ErrnoException) => {
        if (!error.code?.startsWith("Z_")) throw error;
        // zlib finds a wrong first byte before it gives any output, and may find later damage that early too.
        throw recognised || !/header|method/.test(error.message) ? damaged() : foreign();
      });
      if (next.done) break;
      held = Buffer.concat([held, next.value]);
    }
    const taken = held.subarray(0, count);
    held = held.subarray(count);
    return taken;
  }

  async function take(count: number): Promise<Buffer> {
    const bytes = count <= longestFrame ? await takeUpTo(count) : undefined;
    if (bytes?.length !== count) throw damaged();
    return bytes;
  }

  const takeFrame = async (): Promise<Buffer> => take((await take(4)).readUInt32BE());

  async function takeManifest(): Promise<Manifest> {
    const line = await takeUpTo(firstLine.length);
    if (!line.toString().startsWith(formatName)) throw foreign();
    if (!line.equals(firstLine)) throw new Error(`The backup ${path} is in a newer format. Upgrade scipfed`);
    recognised = true;
    const text = (await takeFrame()).toString();
    try {
      const manifest: Manifest = JSON.parse(text);
      if ([manifest.migrations, manifest.tables, manifest.counters].every(Array.isArray)) return manifest;
    } catch {
      // It is reported like a manifest that lacks a field.
    }
    throw damaged();
  }

  async function* nextTable(): AsyncGenerator<Buffer> {
    for (let rows = await takeFrame(); rows.length > 0; rows = await takeFrame()) yield rows;
  }

  try {
    const result = await use({ manifest: await takeManifest(), nextTable });
    // Reading past the end makes zlib compare the checksum.
    if ((await takeUpTo(1)).length > 0) throw damaged();
    return result;
  } finally {
    stream.destroy();
  }
}
