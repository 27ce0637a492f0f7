import type { FileHandle } from "node:fs/promises";
import { decodeDocument, decodeExternalSymbol, type RawMessage } from "../format/decode.ts";
import { emptyDocument, IndexField, type ScipDocument } from "../format/messages.ts";
import { cleanPath, EXTERNALS_PATH, resolvePath } from "./paths.ts";
import { openScratchFile } from "./scratch-file.ts";
import { type IndexSource, readMessages, type Survey } from "./survey.ts";
import type { WarningCode, Warnings } from "./warnings.ts";

interface ReadOptions {
  /** The part's folder, which is put before every path. */
  root: string;
  /** A prefix that absolute paths may be made relative to, beside the index's own project root. */
  prefix?: string;
  /** Documents that it turns down are not decoded. */
  wanted?: (path: string) => boolean;
  /** Documents outside the root that it accepts are skipped without a warning. */
  expectedOutside?: (path: string) => boolean;
  warnings: Warnings;
}

type Warn = (code: WarningCode, count: number) => void;

/** A document that is not decoded yet. It can be used only until the next is asked for. */
export interface SentDocument {
  path: string;
  /** Absent if it came in several pieces. */
  bytes: Buffer | undefined;
  decode(warn: Warn): ScipDocument;
}

/** `readSentDocuments`, with every one decoded. */
export async function* readDocuments(
  source: IndexSource,
  survey: Survey,
  options: ReadOptions,
): AsyncGenerator<ScipDocument> {
  for await (const { path, decode } of readSentDocuments(source, survey, options)) {
    yield decode((code, count) => options.warnings.add(code, path, count));
  }
}

/**
 * Yields each path's document once, with a clean path, and then the external symbols as a document at `EXTERNALS_PATH`.
 * Documents that share a path are merged; until the last of them arrives, the others wait on disk.
 */
export async function* readSentDocuments(
  source: IndexSource,
  survey: Survey,
  { root, prefix = "", wanted, expectedOutside, warnings }: ReadOptions,
): AsyncGenerator<SentDocument> {
  const paths = survey.paths.map((stated) => {
    const { path, warning } = resolvePath(stated, { root, prefix, projectRoot: survey.metadata.projectRoot });
    if (warning === "path_outside_root" && expectedOutside?.(cleanPath(stated))) return undefined;
    // The start of an absolute path is someone's home folder, which a reply never shows.
    if (warning) warnings.add(warning, warning === "absolute_path" ? (path as string) : stated);
    return path;
  });
  const lastIndex = new Map(paths.map((path, index) => [path, index]));
  const externals = emptyDocument(EXTERNALS_PATH);
  const waiting = new WaitingPieces();
  try {
    let index = -1;
    for await (const message of readMessages(source)) {
      if (message.field === IndexField.externalSymbol) {
        const { information, repaired } = decodeExternalSymbol(message);
        warnings.add("invalid_text", EXTERNALS_PATH, repaired);
        externals.symbols.push(information);
      }
      if (message.field !== IndexField.document) continue;
      const path = paths[++index];
      if (path === undefined || wanted?.(path) === false) continue;
      if (lastIndex.get(path) !== index) {
        warnings.add("merged_document", path);
        await waiting.add(path, message);
        continue;
      }
      const earlier = waiting.has(path) ? await waiting.take(path) : [];
      yield {
        path,
        bytes: earlier.length === 0 ? message.bytes : undefined,
        decode: (warn) => [...earlier, message].map((piece) => decodePiece(piece, path, warn)).reduce(merge),
      };
    }
  } finally {
    await waiting.close();
  }
  if (externals.symbols.length > 0) yield { path: EXTERNALS_PATH, bytes: undefined, decode: () => externals };
}

function decodePiece(message: RawMessage, path: string, warn: Warn): ScipDocument {
  const { document, repairs } = decodeDocument(message);
  warn("invalid_text", repairs.strings);
  warn("invalid_range", repairs.ranges);
  warn("invalid_enclosing_range", repairs.enclosingRanges);
  document.path = path;
  return document;
}

function merge(into: ScipDocument, from: ScipDocument): ScipDocument {
  into.language ||= from.language;
  into.text ||= from.text;
  into.positionEncoding ||= from.positionEncoding;
  for (const occurrence of from.occurrences) into.occurrences.push(occurrence);
  for (const information of from.symbols) into.symbols.push(information);
  return into;
}

class WaitingPieces {
  private file: FileHandle | undefined;
  private size = 0;
  private readonly pieces = new Map<string, { position: number; length: number; offset: number }[]>();

  has(path: string): boolean {
    return this.pieces.has(path);
  }

  async add(path: string, { bytes, offset }: RawMessage): Promise<void> {
    this.file ??= await openScratchFile();
    await this.file.appendFile(bytes);
    const pieces = this.pieces.get(path) ?? [];
    pieces.push({ position: this.size, length: bytes.length, offset });
    this.pieces.set(path, pieces);
    this.size += bytes.length;
  }

  async take(path: string): Promise<RawMessage[]> {
    const messages: RawMessage[] = [];
    for (const { position, length, offset } of this.pieces.get(path) ?? []) {
      const bytes = Buffer.alloc(length);
      await this.file?.read(bytes, 0, length, position);
      messages.push({ bytes, offset });
    }
    this.pieces.delete(path);
    return messages;
  }

  async close(): Promise<void> {
    await this.file?.close();
  }
}
