import { Readable } from "node:stream";
import { promisify } from "node:util";
import { createGzip, gzip, gzipSync } from "node:zlib";
import { parseAccept } from "hono/utils/accept";
import { CompressStream, compress as zstd } from "zstd-napi";
import type { Awaitable } from "./admission.ts";
import type { ApiRequest } from "./handler.ts";

/* The API offers zstd, which Hono's `compress` lacks, and a cached reply must not be compressed anew for each request. */

export type Encoding = "gzip" | "zstd";

/** Below this, compressing saves no packet. */
const smallestCompressed = 1200;

/** Up to these sizes, compressing in place takes well under a millisecond. */
const inPlace = { gzip: 16_384, zstd: 262_144 };
const quickly = { gzip: { level: 3 }, zstd: { compressionLevel: 1 } };

/** Large bodies prefer gzip, which runs on the thread pool; the zstd binding works only on the calling thread. */
export function chooseEncoding({ header }: ApiRequest, size: number): Encoding | undefined {
  if (size < smallestCompressed) return undefined;
  const accepted = parseAccept(header("accept-encoding")?.toLowerCase() ?? "");
  const order: Encoding[] = size > inPlace.zstd ? ["gzip", "zstd"] : ["zstd", "gzip"];
  return order.find((name) => accepted.some(({ type, q }) => type === name && q > 0));
}

export function compress(encoding: Encoding, body: Uint8Array): Awaitable<Uint8Array> {
  if (encoding === "zstd") return zstd(body, quickly.zstd);
  return body.length > inPlace.gzip ? promisify(gzip)(body, quickly.gzip) : gzipSync(body, quickly.gzip);
}

/**
 * Compresses a handler's own response as it streams. Its start is read first, so that an early failure is still a proper
 * error. A later one goes to `broke`.
 */
export async function compressStream(
  request: ApiRequest,
  response: Response,
  broke: (error: unknown) => void,
): Promise<Response> {
  const { status, headers, body } = response;
  if (body === null || headers.get("content-type")?.startsWith("text/event-stream")) return response;
  const chunks = body.values();
  request.outgoing.once("close", () => chunks.return?.().catch(broke));
  let start = Buffer.alloc(0);
  while (start.length < smallestCompressed) {
    const { done, value } = await chunks.next();
    if (done) return new Response(start, { status, headers });
    start = Buffer.concat([start, value]);
  }
  async function* whole(): AsyncGenerator<Uint8Array> {
    try {
      yield start;
      yield* chunks;
    } catch (error) {
      broke(error);
    }
  }
  const encoding = chooseEncoding(request, Infinity);
  if (!encoding) return new Response(ReadableStream.from(whole()), { status, headers });
  const encoder = encoding === "gzip" ? createGzip(quickly.gzip) : new CompressStream(quickly.zstd);
  const encoded = ReadableStream.from(Readable.from(whole(), { objectMode: false }).pipe(encoder));
  headers.set("content-encoding", encoding);
  headers.delete("content-length");
  return new Response(encoded, { status, headers });
}
