import type { OutgoingHttpHeaders, ServerResponse } from "node:http";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { ApiError } from "@scipfed/protocol";
import { chooseEncoding, compressingStream, createBodyCompressor, smallestCompressed } from "./compression.ts";
import { renderFailure } from "./failure.ts";
import type { Rendered } from "./render.ts";
import { requestIdOf } from "./request-id.ts";
import { endAfterBody, hasBody } from "./slow-clients.ts";

/** Every reply is written by one of these. */
export interface Sender {
  /** Returns a promise only when it had to add a compressed form to `rendered`. */
  envelope(outgoing: ServerResponse, rendered: Rendered, status?: number, extra?: object): Promise<void> | undefined;
  notModified(outgoing: ServerResponse, etag: string): void;
  failure(outgoing: ServerResponse, error: ApiError, asText?: boolean): void;
  response(outgoing: ServerResponse, response: Response): Promise<void>;
}

const incompressible = /^(image\/(?!svg)|font\/woff|text\/event-stream|application\/(gzip|zstd|zip))/;

async function* joined(first: Buffer[], rest: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  yield* first;
  yield* rest;
}

export function createSender(options: { varyByOrigin: boolean; clientTimeoutMs: number }): Sender {
  const compress = createBodyCompressor();
  const vary = options.varyByOrigin ? "Accept-Encoding, Origin" : "Accept-Encoding";

  function end(outgoing: ServerResponse, last: string | Buffer): void {
    const { req: incoming } = outgoing;
    if (incoming.complete || !hasBody(incoming)) {
      outgoing.end(last);
      if (incoming.complete && hasBody(incoming)) incoming.resume();
    } else {
      outgoing.flushHeaders();
      outgoing.write(last);
      endAfterBody(incoming, outgoing, options.clientTimeoutMs);
    }
  }

  const envelope: Sender["envelope"] = (outgoing, rendered, status = 200, extra = undefined) => {
    if (outgoing.headersSent) return undefined;
    const { head, bytes, etag } = rendered;
    const encoding = chooseEncoding(outgoing.req.headers["accept-encoding"], bytes);
    const open = encoding && rendered[encoding];
    if (encoding && !open) {
      return compress(encoding, head as Buffer).then((made) => {
        rendered[encoding] = made;
        return envelope(outgoing, rendered, status, extra);
      });
    }
    const stamp = `${Math.floor(Date.now() / 1000)}}}`;
    const [start, tail] = open ? [open.start, open.finish(stamp)] : [head, stamp];
    const headers: OutgoingHttpHeaders = {
      "Content-Type": "application/json",
      "Content-Length": (open ? open.start.length : bytes) + tail.length,
      "Cache-Control": etag ? "private, no-cache" : "no-store",
      Vary: vary,
      "X-Request-Id": requestIdOf(outgoing.req),
    };
    if (etag) headers.ETag = etag;
    if (encoding) headers["Content-Encoding"] = encoding;
    outgoing.writeHead(status, extra ? Object.assign(headers, extra) : headers);
    if (typeof start !== "string") outgoing.write(start);
    end(outgoing, typeof start === "string" ? start + stamp : tail);
    return undefined;
  };

  return {
    envelope,
    notModified(outgoing, etag) {
      outgoing.writeHead(304, {
        ETag: etag,
        "Cache-Control": "private, no-cache",
        Vary: vary,
        "X-Request-Id": requestIdOf(outgoing.req),
      });
      end(outgoing, "");
    },
    failure(outgoing, error, asText) {
      const { status, headers, body } = renderFailure(error, asText);
      outgoing.writeHead(status, {
        ...headers,
        "Content-Length": Buffer.byteLength(body),
        "Cache-Control": "no-store",
        "X-Content-Type-Options": "nosniff",
        "X-Request-Id": requestIdOf(outgoing.req),
      });
      end(outgoing, body);
    },
    async response(outgoing, { status, headers: given, body }) {
      if (outgoing.headersSent) return body?.cancel();
      const headers: OutgoingHttpHeaders = {
        "x-content-type-options": "nosniff",
        vary,
        ...Object.fromEntries(given),
        "x-request-id": requestIdOf(outgoing.req),
      };
      if (body === null || outgoing.req.method === "HEAD") {
        await body?.cancel();
        if (body === null && status !== 204 && status !== 304) headers["content-length"] ??= 0;
        outgoing.writeHead(status, headers);
        return end(outgoing, "");
      }
      // Nothing is sent until the stream has given something, so that a failure at its start is still a proper error.
      const type = given.get("content-type") ?? "";
      const source = Readable.fromWeb(body);
      outgoing.once("close", () => source.destroy());
      const chunks = source.iterator() as AsyncIterableIterator<Buffer>;
      const first: Buffer[] = [];
      let size = 0;
      let more = true;
      while (size < smallestCompressed && !type.startsWith("text/event-stream")) {
        const next = await chunks.next();
        more = !next.done;
        if (next.done) break;
        first.push(next.value);
        size += next.value.length;
      }
      if (!more) {
        outgoing.writeHead(status, { ...headers, "content-length": size });
        return end(outgoing, Buffer.concat(first));
      }
      const plain = given.has("content-encoding") || incompressible.test(type);
      const encoding = plain ? undefined : chooseEncoding(outgoing.req.headers["accept-encoding"], Infinity);
      if (encoding) {
        headers["content-encoding"] = encoding;
        delete headers["content-length"];
      }
      outgoing.writeHead(status, headers).flushHeaders();
      const whole = Readable.from(joined(first, chunks), { objectMode: false });
      await pipeline(encoding ? [whole, compressingStream(encoding), outgoing] : [whole, outgoing]);
    },
  };
}
