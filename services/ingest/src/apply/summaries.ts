import type { Document } from "@scipfed/ecosystems";
import { type DocumentCodec, readSections, type Transaction, unpackSection } from "@scipfed/store";
import { type Summary, summarise } from "./summary.ts";
import { SummaryStore } from "./summary-store.ts";

const documentsPerQuery = 100;

/** The summaries of one repository's documents: those just written, and others on demand. */
export class Summaries {
  private readonly store: SummaryStore;
  private readonly tx: Transaction;
  private readonly repoId: number;
  private readonly codec: DocumentCodec;

  constructor(tx: Transaction, repoId: number, codec: DocumentCodec, store: SummaryStore = new SummaryStore()) {
    this.store = store;
    this.tx = tx;
    this.repoId = repoId;
    this.codec = codec;
  }

  /** At least the number of symbols in those that were added or loaded. */
  get size(): number {
    return this.store.size;
  }

  add(documentId: number, document: Document): Promise<void> {
    return this.store.set(documentId, summarise(document));
  }

  async load(files: readonly { documentId: number }[]): Promise<void> {
    const missing = [...new Set(files.map(({ documentId }) => documentId).filter((id) => !this.store.has(id)))];
    for (let start = 0; start < missing.length; start += documentsPerQuery) {
      const keys = missing.slice(start, start + documentsPerQuery).map((id) => ({ repoId: this.repoId, id }));
      const sections = await readSections(this.tx, "structure", keys);
      for (const [at, { id }] of keys.entries()) {
        await this.add(
          id,
          unpackSection(sections[at], (bytes) => this.codec.unpackStructure(bytes)),
        );
      }
    }
  }

  /** The file's document has been added or loaded. Callers do not keep the result, since all may not fit in memory. */
  of(file: { documentId: number }): Summary {
    return this.store.get(file.documentId);
  }

  /** Forgets them all, and lets go of their temporary file. */
  clear(): Promise<void> {
    return this.store.clear();
  }
}
