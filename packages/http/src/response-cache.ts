import { hash } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { Rendered } from "./render.ts";

export interface ResponseCache {
  get(revision: string, url: string): Rendered | undefined;
  /** Call it again after adding a compressed form, so that its bytes count. */
  set(revision: string, url: string, rendered: Rendered): void;
}

/** What an entry costs besides its bytes: objects, buffer views and the cache's own links. */
const overhead = 1024;

/** A small buffer is cut from a larger one, all of which it keeps alive. */
function heldBy(piece: string | Buffer = ""): number {
  return typeof piece === "string" ? 2 * piece.length : piece.buffer.byteLength;
}

/** A request's URL holds no space, so no two pairs give the same key. */
const keyOf = (revision: string, url: string): string => `${url} ${revision}`;

export function etagOf(version: string, revision: string, url: string): string {
  return `W/"${hash("sha256", version + keyOf(revision, url), "base64url").slice(0, 27)}"`;
}

/** Entries are never invalidated: a new revision asks under a new key, and the old ones age out. */
export function createResponseCache(maxBytes: number): ResponseCache {
  if (maxBytes === 0) return { get: () => undefined, set: () => undefined };
  const entries = new LRUCache<string, Rendered>({
    maxSize: maxBytes,
    maxEntrySize: Math.floor(maxBytes / 4),
    sizeCalculation: ({ head, gzip, zstd }, key) =>
      overhead + key.length + heldBy(head) + heldBy(gzip?.start) + heldBy(zstd?.start),
  });
  return {
    get: (revision, url) => entries.get(keyOf(revision, url)),
    set(revision, url, rendered) {
      const key = keyOf(revision, url);
      entries.delete(key);
      entries.set(key, rendered);
    },
  };
}
