import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { OpenBody } from "./compression.ts";

/** An envelope up to its timestamp, which is added each time it is sent. */
export interface Rendered {
  head: Buffer;
  /** A small head as text too, which Node sends in one piece with the headers. */
  text?: string | undefined;
  etag?: string;
  gzip?: OpenBody;
  zstd?: OpenBody;
}

export interface ResponseCache {
  get(revision: string, url: string): Rendered | undefined;
  /** Call it again after adding a compressed form, so that its bytes count. */
  set(revision: string, url: string, rendered: Rendered): void;
}

/** What an entry costs besides its bytes: objects, buffer views and the cache's own links. */
const overhead = 1024;

/** A request's URL holds no space, so no two pairs give the same key. */
const keyOf = (revision: string, url: string): string => `${url} ${revision}`;

export function etagOf(version: string, revision: string, url: string): string {
  return `W/"${createHash("sha256").update(version).update(keyOf(revision, url)).digest("base64url").slice(0, 27)}"`;
}

/** Entries are never invalidated: a new revision asks under a new key, and the old ones age out. */
export function createResponseCache(maxBytes: number): ResponseCache {
  if (maxBytes === 0) return { get: () => undefined, set: () => undefined };
  const entries = new LRUCache<string, Rendered>({
    maxSize: maxBytes,
    maxEntrySize: Math.floor(maxBytes / 4),
    sizeCalculation: ({ head, text, gzip, zstd }, key) =>
      overhead + key.length + head.length + (text?.length ?? 0) + (gzip?.start.length ?? 0) + (zstd?.start.length ?? 0),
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
