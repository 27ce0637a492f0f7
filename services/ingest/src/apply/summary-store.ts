import { readSync, writeSync } from "node:fs";
import type { FileHandle } from "node:fs/promises";
import { openScratchFile } from "@scipfed/scip";
import { packSummary, type Summary, symbolsIn, unpackSummary } from "./summary.ts";

/** A symbol of a summary takes about 250 bytes. */
const defaultSymbolsInMemory = 120_000;

/** The rest of a summary takes as much as this many. */
const symbolsPerSummary = 5;

interface Spilled {
  position: number;
  length: number;
}

/** Summaries by document id. Those that come once memory has its share go to a temporary file, until `clear`. */
export class SummaryStore {
  private readonly known = new Map<number, Summary | Spilled>();
  private readonly symbolsInMemory: number;
  private symbols = 0;
  private file: FileHandle | undefined;
  private fileSize = 0;
  private readBuffer = Buffer.alloc(0);

  constructor(symbolsInMemory: number = defaultSymbolsInMemory) {
    this.symbolsInMemory = symbolsInMemory;
  }

  /** At least the number of symbols in all the summaries. */
  get size(): number {
    return this.symbols;
  }

  has(documentId: number): boolean {
    return this.known.has(documentId);
  }

  async set(documentId: number, summary: Summary): Promise<void> {
    this.symbols += symbolsIn(summary) + symbolsPerSummary;
    this.known.set(documentId, this.symbols > this.symbolsInMemory ? await this.spill(summary) : summary);
  }

  /** The document's summary must have been set. */
  get(documentId: number): Summary {
    const found = this.known.get(documentId) as Summary | Spilled;
    if (!("position" in found)) return found;
    if (this.readBuffer.length < found.length) this.readBuffer = Buffer.allocUnsafe(2 * found.length);
    const bytes = this.readBuffer.subarray(0, found.length);
    readSync((this.file as FileHandle).fd, bytes, 0, found.length, found.position);
    return unpackSummary(bytes);
  }

  async clear(): Promise<void> {
    const { file } = this;
    this.known.clear();
    [this.symbols, this.file, this.fileSize] = [0, undefined, 0];
    await file?.close();
  }

  private async spill(summary: Summary): Promise<Spilled> {
    this.file ??= await openScratchFile();
    const bytes = packSummary(summary);
    const position = this.fileSize;
    for (let done = 0; done < bytes.length; ) {
      done += writeSync(this.file.fd, bytes, done, bytes.length - done, position + done);
    }
    this.fileSize += bytes.length;
    return { position, length: bytes.length };
  }
}
