import { type Detail, type Document, type DocumentCodec, SourceText } from "@scipfed/scip";
import { type Database, type DocumentKey, readSections, type Section, unpackSection } from "@scipfed/store";
import { batched } from "./batch.ts";
import type { ImmutableCache } from "./immutable-cache.ts";
import type { Need, ReadFrom } from "./read-from.ts";

type Key = DocumentKey & Need;

export interface Sections {
  structure(key: Key): Document | Promise<Document>;
  detail(key: Key): Detail | Promise<Detail>;
  source(key: Key, document: Document): SourceText | Promise<SourceText>;
}

/** A batch is inflated without a pause, so it stays small. */
const documentsPerQuery = 32;

function structureBytes({ occurrences, symbols, enclosing }: Document): number {
  return symbols.reduce(
    (sum, symbol) => sum + symbol.length + 56,
    1500 + occurrences.count * 32 + enclosing.size * 100,
  );
}

function detailBytes({ information, notes }: Detail): number {
  let bytes = notes.length * 400;
  for (const { documentation, signature, relationships } of information) {
    bytes += 220 + signature.length + relationships.length * 48;
    for (const text of documentation) bytes += 24 + text.length;
  }
  return bytes;
}

/** Documents' sections, inflated and cached. */
export function openSections(
  readFrom: ReadFrom,
  primary: Database,
  cache: ImmutableCache,
  codec: DocumentCodec,
): Sections {
  function loaderOf<T>(section: Section, unpack: (bytes: Buffer) => T): (key: Key) => Promise<T> {
    return batched(documentsPerQuery, async (keys: readonly Key[]) => {
      let found = await readFrom(keys, (db) => readSections(db, section, keys));
      // A repair gives an old snapshot new documents, which a replica that holds the snapshot may still lack.
      if (found.includes(undefined)) found = await readSections(primary, section, keys);
      return found.map((bytes) => {
        try {
          return unpackSection(bytes, unpack);
        } catch (error) {
          return error as Error;
        }
      });
    });
  }
  const structure = loaderOf("structure", (bytes) => codec.unpackStructure(bytes));
  const detail = loaderOf("detail", (bytes) => codec.unpackDetail(bytes));
  const source = loaderOf("source", (bytes) => codec.unpackSource(bytes));

  return {
    structure: (key) => cache.get(`structure ${key.repoId} ${key.id}`, () => structure(key), structureBytes),
    detail: (key) => cache.get(`detail ${key.repoId} ${key.id}`, () => detail(key), detailBytes),
    source: (key, document) =>
      cache.get(
        `source ${key.repoId} ${key.id}`,
        async () => new SourceText(await source(key), document),
        ({ text, lineCount }) => text.length * 2 + lineCount * 8,
      ),
  };
}
