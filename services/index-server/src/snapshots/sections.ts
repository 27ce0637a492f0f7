import { type Document, SourceText, withImpliedSymbols } from "@scipfed/ecosystems";
import type { Detail } from "@scipfed/scip";
import {
  type Database,
  type DocumentCodec,
  type DocumentKey,
  inflatedSize,
  readSections,
  type Section,
  type StoredSection,
  unpackSection,
} from "@scipfed/store";
import type { ImmutableCache } from "./immutable-cache.ts";
import type { Need, ReadFrom } from "./replica.ts";
import { batched, type Pause, TooHeavy } from "./shared-thread.ts";

type Key = DocumentKey & Need;

/** A document's three sections, each inflated on first use and then cached. */
export interface Sections {
  structure(key: Key): Document | Promise<Document>;
  detail(key: Key): Detail | Promise<Detail>;
  source(key: Key, document: Document): SourceText | Promise<SourceText>;
}

const documentsPerQuery = 32;

/** The inflated sizes that take some tens of milliseconds to decode. The largest files of real projects stay below. */
const lightBytes: Record<Section, number> = { structure: 2 ** 20, detail: 2 ** 22, source: 2 ** 22 };

/** Includes what `OpenFile` works out for each symbol. */
function structureBytes({ occurrences, symbols, enclosing }: Document): number {
  return symbols.reduce((sum, { length }) => sum + length + 120, 1500 + occurrences.count * 32 + enclosing.size * 100);
}

function detailBytes({ information, notes }: Detail): number {
  let bytes = notes.length * 400;
  for (const { documentation, signature, relationships } of information) {
    bytes += 220 + signature.length + relationships.length * 48;
    for (const text of documentation) bytes += 24 + text.length;
  }
  return bytes;
}

interface SectionParts {
  primary: Database;
  from: ReadFrom;
  cache: ImmutableCache;
  codec: DocumentCodec;
  pause: Pause;
  /** Whether large sections are read. If not, asking for one throws `TooHeavy`. */
  heavy: boolean;
}

/** The size up to which a reader takes a section. */
export function sectionLimit(section: Section, heavy: boolean): number | undefined {
  return heavy ? undefined : lightBytes[section];
}

/** Throws `TooHeavy` for a section that was too large to fetch, or would be too large once inflated. */
export function requireWithin(bytes: StoredSection, limit: number | undefined): Buffer | null | undefined {
  if (bytes === "too large" || (bytes && limit !== undefined && inflatedSize(bytes) > limit)) throw new TooHeavy();
  return bytes;
}

export function openSections({ primary, from, cache, codec, pause, heavy }: SectionParts): Sections {
  function loaderOf<T>(section: Section, unpack: (bytes: Buffer) => T): (key: Key) => Promise<T> {
    const limit = sectionLimit(section, heavy);
    const read = batched(heavy ? 1 : documentsPerQuery, async (keys: readonly Key[]) => {
      const found = await from(keys, (db) => readSections(db, section, keys, limit));
      // A repair or a rebuild gives an old snapshot new documents, which a replica that holds the snapshot may still lack.
      return found.includes(undefined) ? readSections(primary, section, keys, limit) : found;
    });
    return async (key) => {
      const bytes = requireWithin(await read(key), limit);
      await pause();
      return unpackSection(bytes, unpack);
    };
  }

  const structure = loaderOf("structure", (bytes) => withImpliedSymbols(codec.unpackStructure(bytes)));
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
