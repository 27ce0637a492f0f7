import { createHash } from "node:crypto";
import type { WarningCode } from "@scipfed/scip";
import type { Versioned } from "@scipfed/store";
import { LRUCache } from "lru-cache";
import type { InputCounts } from "./sampler.ts";

/** What decoding a document's bytes shows. It is all that an upload needs of a document that is stored already. */
export interface Outline {
  /** Of the stored document, in hexadecimal. */
  hash: string;
  /** As the index stated it, in our spelling. */
  language: string;
  hasSource: boolean;
  versioned: Versioned;
  counts: InputCounts;
  warnings: [code: WarningCode, count: number][];
}

/**
 * Outlines by fingerprint. Most of a full upload is byte for byte as in the one before, and then needs no decoding.
 * An outline follows from the bytes alone, so it holds for any repository and any database.
 */
export type SeenDocuments = LRUCache<string, Outline>;

const seenBytes = 16 * 1024 * 1024;

export function createSeenDocuments(): SeenDocuments {
  return new LRUCache({ maxSize: seenBytes, sizeCalculation: sizeOf });
}

function sizeOf({ language, versioned: { packages, versions } }: Outline): number {
  return [language, ...packages, ...versions].reduce((sum, text) => sum + 24 + text.length, 400);
}

export function fingerprintOf(bytes: Buffer): string {
  return createHash("sha256").update(bytes).digest("base64");
}
