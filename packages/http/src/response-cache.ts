import { hash } from "node:crypto";
import { LRUCache } from "lru-cache";
import { type Awaitable, andThen } from "./admission.ts";
import { chooseEncoding, compress, type Encoding } from "./compression.ts";
import type { ApiRequest, Reply } from "./handler.ts";

/** A reply in the form that both Node and a `Response` take. */
export interface Answer {
  status: number;
  headers: Record<string, string>;
  body?: Uint8Array;
}

/** An envelope as of one second, which its last characters give, with the compressed forms that were asked for. */
interface Envelope extends Partial<Record<Encoding, Awaitable<Uint8Array>>> {
  plain: Uint8Array;
  timestamp: number;
  etag?: string;
}

export interface ResponseCache {
  /** Answers with 304 or a kept reply, if the request has a revision and there is one. */
  lookUp(request: ApiRequest): Awaitable<Answer> | undefined;
  /** Wraps a reply in the envelope. If the request has a revision, the reply gets an ETag and is kept. */
  answer(request: ApiRequest, reply: Reply<unknown>, status: number): Awaitable<Answer>;
}

const utf8 = new TextEncoder();
const now = (): number => Math.floor(Date.now() / 1000);
const revalidate = "private, no-cache";

/** A request's URL holds no space, so no two pairs give the same key. */
const keyOf = ({ url, revision }: ApiRequest): string => `${url} ${revision}`;

/** A small buffer is cut from a larger one, all of which it keeps alive. */
const heldBy = (form?: Awaitable<Uint8Array>): number => (form instanceof Uint8Array ? form.buffer.byteLength : 0);

/**
 * Entries are never invalidated: a new revision asks under a new key, and the old ones age out. An ETag names the
 * revision too, so a 304 runs no handler. Hono's `etag` would run it, and hash a body whose timestamp always differs.
 */
export function createResponseCache(maxBytes: number, version: string): ResponseCache {
  const entries = new LRUCache<string, Envelope>({
    maxSize: Math.max(1, maxBytes),
    maxEntrySize: Math.max(1, Math.floor(maxBytes / 4)),
    sizeCalculation: ({ plain, gzip, zstd }, key) => 1024 + key.length + plain.length + heldBy(gzip) + heldBy(zstd),
  });
  const etagOf = (request: ApiRequest): string =>
    `W/"${hash("sha256", version + keyOf(request), "base64url").slice(0, 27)}"`;

  function keep(request: ApiRequest, envelope: Envelope): Envelope {
    if (envelope.etag) entries.set(keyOf(request), envelope);
    return envelope;
  }

  function encode(
    request: ApiRequest,
    envelope: Envelope,
    status: number,
    own?: Reply<unknown>["headers"],
  ): Awaitable<Answer> {
    const { plain, etag } = envelope;
    const encoding = chooseEncoding(request, plain.length);
    const isNew = encoding && !envelope[encoding];
    if (isNew) envelope[encoding] = compress(encoding, plain);
    return andThen((encoding && envelope[encoding]) || plain, (body) => {
      // The cache measures only an entry that is new to it.
      if (isNew) keep(request, { ...envelope, [encoding]: body });
      const headers: Answer["headers"] = {
        "Content-Type": "application/json",
        "Content-Length": String(body.length),
        "Cache-Control": etag ? revalidate : "no-store",
      };
      if (etag) headers.ETag = etag;
      if (encoding) headers["Content-Encoding"] = encoding;
      return { status, headers: Object.assign(headers, own), body };
    });
  }

  return {
    lookUp(request) {
      if (request.revision === undefined) return undefined;
      const kept = entries.get(keyOf(request));
      const held = request.incoming.headers["if-none-match"];
      const etag = held && (kept?.etag ?? etagOf(request));
      if (etag && held.includes(etag.slice(2)))
        return { status: 304, headers: { ETag: etag, "Cache-Control": revalidate } };
      const timestamp = now();
      if (!kept || kept.timestamp === timestamp) return kept && encode(request, kept, 200);
      // The old bytes may still be on their way to a client, so the new time goes into a copy.
      const [plain, end] = [kept.plain.slice(), utf8.encode(`${timestamp}}}`)];
      plain.set(end, plain.length - end.length);
      return encode(request, keep(request, { plain, timestamp, etag: kept.etag }), 200);
    },
    answer(request, { data, meta, headers }, status) {
      const timestamp = now();
      const plain = utf8.encode(JSON.stringify({ data, meta: Object.assign({}, meta, { timestamp }) }));
      const etag = request.revision === undefined ? undefined : etagOf(request);
      return encode(request, keep(request, { plain, timestamp, etag }), status, headers);
    },
  };
}
