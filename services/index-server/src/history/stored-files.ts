import { type Document, DocumentCodec, type NormalisedDocument } from "@scipfed/scip";
import { type Database, type Membership, readSections, unpackSection } from "@scipfed/store";
import { type Index, OpenFile } from "../data/open-file.ts";

export interface StoredFile {
  file: Membership;
  /** Throws `damaged_index` if the document is missing or cannot be read. */
  unpack(): NormalisedDocument & { structure: Document };
}

const filesPerQuery = 16;

/** Reads whole documents from the database, a few at a time. It neither trusts the cache nor floods it. */
export async function* readStoredFiles(
  db: Database,
  index: Index,
  files: readonly Membership[],
): AsyncGenerator<StoredFile> {
  const codec = new DocumentCodec();
  for (let start = 0; start < files.length; start += filesPerQuery) {
    const run = files.slice(start, start + filesPerQuery);
    const keys = run.map((file) => ({ repoId: index.repo.id, id: file.documentId }));
    const [structures, details, sources] = await Promise.all([
      readSections(db, "structure", keys),
      readSections(db, "detail", keys),
      readSections(db, "source", keys),
    ]);
    for (const [at, file] of run.entries()) {
      // A large document takes a while, and queries are waiting for the same thread.
      await new Promise(setImmediate);
      yield {
        file,
        unpack() {
          const structure = unpackSection(structures[at], (bytes) => codec.unpackStructure(bytes));
          return {
            structure,
            detail: unpackSection(details[at], (bytes) => codec.unpackDetail(bytes)),
            text: unpackSection(sources[at], (bytes) => codec.unpackSource(bytes)),
            versions: new OpenFile(index, file, structure).versions,
          };
        },
      };
    }
  }
}
