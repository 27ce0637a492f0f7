import type { Chunks } from "../format/chunks.ts";
import { decompress } from "../format/compression.ts";
import { decodeMetadata, decodePath } from "../format/decode.ts";
import { IndexField, type ScipMetadata } from "../format/messages.ts";
import { type IndexMessage, readFields } from "../format/read-fields.ts";
import { ScipError } from "../wire/error.ts";

/** An index that can be read more than once: plain, gzip or zstd. */
export interface IndexSource {
  open(): Chunks;
  /** The most bytes that it may have, before or after decompression. */
  limit: number;
  /** It has been decompressed, and its size has been checked. */
  isPlain?: boolean;
}

/** What a first, quick pass finds. It has read every byte, so a truncated or oversized index ends here. */
export interface Survey {
  metadata: ScipMetadata;
  /** As stated, one for each document, in order. */
  paths: string[];
  /** JSON, from scipfed's own clients. */
  deltaPlan: string | undefined;
  /** JSON: what only the checkout knows, from scipfed's own clients. */
  notes: string | undefined;
  /** In bytes, after decompression. */
  size: number;
}

/** A bound on the memory that paths take, whatever the size limit. */
const maxDocuments = 1_000_000;

export function readMessages({ open, limit, isPlain }: IndexSource): AsyncGenerator<IndexMessage> {
  return readFields(isPlain ? open() : decompress(open(), limit), limit);
}

export async function surveyIndex(source: IndexSource): Promise<Survey> {
  const metadata = { toolName: "", toolVersion: "", projectRoot: "" };
  const survey: Survey = { metadata, paths: [], deltaPlan: undefined, notes: undefined, size: 0 };
  for await (const message of readMessages(source)) {
    if (message.field === IndexField.document) survey.paths.push(decodePath(message));
    else if (message.field === IndexField.metadata) survey.metadata = decodeMetadata(message);
    else if (message.field === IndexField.deltaPlan) survey.deltaPlan = message.bytes.toString();
    else if (message.field === IndexField.notes) survey.notes = message.bytes.toString();
    survey.size = message.offset + message.bytes.length;
    if (survey.paths.length > maxDocuments) {
      throw new ScipError("too_large", `The index has more than the limit of ${maxDocuments} documents`);
    }
  }
  return survey;
}
