import type { DocumentCodec } from "@scipfed/scip";
import { type Database, type Membership, readWholeDocuments, type WholeDocument } from "@scipfed/store";
import { type Index, OpenFile } from "../data/open-file.ts";

interface StoredFile {
  file: Membership;
  /** Throws `damaged_index` if the document is missing or cannot be read. */
  unpack(): WholeDocument & { versions: string[] };
}

const filesPerQuery = 16;

/** Reads whole documents from the database, a few at a time. It neither trusts the cache nor floods it. */
export async function* readStoredFiles(
  db: Database,
  codec: DocumentCodec,
  index: Index,
  files: readonly Membership[],
): AsyncGenerator<StoredFile> {
  for (let start = 0; start < files.length; start += filesPerQuery) {
    const run = files.slice(start, start + filesPerQuery);
    const keys = run.map((file) => ({ repoId: index.repo.id, id: file.documentId }));
    for (const [at, unpackWhole] of (await readWholeDocuments(db, codec, keys)).entries()) {
      const file = run[at] as Membership;
      // A large document takes a while, and queries are waiting for the same thread.
      await new Promise(setImmediate);
      yield {
        file,
        unpack() {
          const content = unpackWhole();
          return { ...content, versions: new OpenFile(index, file, content.structure).versions };
        },
      };
    }
  }
}
