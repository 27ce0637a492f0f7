import { createHash } from "node:crypto";
import type { Settings } from "@scipfed/config";
import { wordingVersion } from "./symbol-text.ts";

/* What tells vectors that may be compared, and kept, from those that must be made again. */

type ModelSettings = Pick<Settings["embeddings"], "model" | "url" | "text_prefix">;

/** An endpoint's address is left out, so that moving it costs nothing. Ingest notices if its vectors change. */
export function identityOfModel({ model, url, text_prefix }: ModelSettings): string {
  return JSON.stringify([url === undefined ? "local" : "endpoint", model, text_prefix]);
}

/** What a repository's privacy settings let a symbol's text hold. */
interface Policy {
  names: boolean;
  paths: boolean;
  docs: boolean;
  signatures: boolean;
  prefix: string;
}

/** A hash of all that decides the vectors of a repository's symbols. It is never negative. */
export function recipeOf(settings: ModelSettings, { names, paths, docs, signatures, prefix }: Policy): number {
  const ingredients = [identityOfModel(settings), wordingVersion, names, paths, docs, signatures, prefix];
  return createHash("sha256").update(JSON.stringify(ingredients)).digest().readUInt32BE() >>> 1;
}
