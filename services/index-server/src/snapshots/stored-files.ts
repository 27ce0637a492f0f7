import { type Database, type Membership, readSections, unpackWhole, type WholeDocument } from "@scipfed/store";
import { OpenFile, type OpenSnapshot } from "./open-file.ts";
import type { Reader } from "./reader.ts";
import { requireWithin, sectionLimit } from "./sections.ts";

interface StoredFile {
  file: Membership;
  /** Throws `damaged_index` if the document is missing or cannot be read. */
  unpack(): WholeDocument & { versions: string[] };
}

/** Reads whole documents from the primary, a few at a time. It neither trusts the cache nor floods it. */
export async function* readStoredFiles(
  { db, reader }: { db: Database; reader: Reader },
  snapshot: OpenSnapshot,
  files: readonly Membership[],
): AsyncGenerator<StoredFile> {
  const filesPerQuery = reader.heavy ? 1 : 16;
  for (let start = 0; start < files.length; start += filesPerQuery) {
    const run = files.slice(start, start + filesPerQuery);
    const keys = run.map((file) => ({ repoId: snapshot.repo.id, id: file.documentId }));
    const [structure, detail, source] = await Promise.all(
      (["structure", "detail", "source"] as const).map(async (section) => {
        const limit = sectionLimit(section, reader.heavy);
        return (await readSections(db, section, keys, limit)).map((bytes) => requireWithin(bytes, limit));
      }),
    );
    for (const [at, abridged] of run.entries()) {
      const file = await reader.unabridged(snapshot, abridged);
      await reader.pause();
      yield {
        file,
        unpack() {
          const content = unpackWhole(reader.codec, structure?.[at], detail?.[at], source?.[at]);
          return { ...content, versions: new OpenFile(snapshot, file, content.structure).versions };
        },
      };
    }
  }
}
