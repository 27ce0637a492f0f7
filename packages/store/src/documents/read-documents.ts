import { ApiError } from "@scipfed/protocol";
import type { Detail, Document, DocumentCodec } from "@scipfed/scip";
import type { Queryable } from "../database.ts";

export interface DocumentKey {
  repoId: number;
  id: number;
}

export type Section = "structure" | "detail" | "source";

/** One section of each document, in the order asked for: null for a missing source, undefined for a missing document. */
export async function readSections(
  db: Queryable,
  section: Section,
  keys: readonly DocumentKey[],
): Promise<(Buffer | null | undefined)[]> {
  const rows = await db`
    select k.at::int, d.bytes
    from unnest(${keys.map((key) => key.repoId)}::int[], ${keys.map((key) => key.id)}::int[])
      with ordinality as k (repo_id, id, at)
    cross join lateral (
      select ${db(section)} as bytes from documents where repo_id = k.repo_id and id = k.id offset 0) d`.values();
  const found = new Array<Buffer | null | undefined>(keys.length).fill(undefined);
  for (const [at, bytes] of rows) found[at - 1] = bytes;
  return found;
}

/** Decodes what `readSections` gave. Damage becomes an error that says how to mend it, and shows none of the content. */
export function unpackSection<T>(bytes: Buffer | null | undefined, unpack: (bytes: Buffer) => T): T {
  try {
    if (bytes === undefined) throw new Error("it is missing");
    return unpack(bytes as Buffer);
  } catch (error) {
    const cause = error instanceof SyntaxError ? "its JSON is broken" : (error as Error).message;
    const remedy = "Upload the index again with repair=true";
    throw new ApiError("damaged_index", `A stored document cannot be read: ${cause}. ${remedy}`);
  }
}

export interface WholeDocument {
  structure: Document;
  detail: Detail;
  text: string;
}

/** For each key, a function that decodes the document when called, or throws as `unpackSection` does. */
export async function readWholeDocuments(
  db: Queryable,
  codec: DocumentCodec,
  keys: readonly DocumentKey[],
): Promise<(() => WholeDocument)[]> {
  const [structures, details, sources] = await Promise.all([
    readSections(db, "structure", keys),
    readSections(db, "detail", keys),
    readSections(db, "source", keys),
  ]);
  return keys.map((_, at) => () => ({
    structure: unpackSection(structures[at], (bytes) => codec.unpackStructure(bytes)),
    detail: unpackSection(details[at], (bytes) => codec.unpackDetail(bytes)),
    text: unpackSection(sources[at], (bytes) => codec.unpackSource(bytes)),
  }));
}

/** Hexadecimal hash to id: of every document in the repository, or of those with these hashes. */
export async function readDocumentIds(
  db: Queryable,
  repoId: number,
  hashes?: readonly string[],
): Promise<Map<string, number>> {
  const rows = hashes
    ? await db`
        select k.hash, d.id from unnest(${hashes}::text[]) as k (hash)
        cross join lateral (
          select id from documents where hash = decode(k.hash, 'hex') and repo_id + 0 = ${repoId} offset 0) d`.values()
    : await db`select encode(hash, 'hex'), id from documents where repo_id = ${repoId} and hash || '' is not null`.values();
  return new Map(rows as unknown as [string, number][]);
}

export interface LookupRows {
  postings: [documentId: number, key: number, mask: number][];
  names: [documentId: number, definition: number, traits: number, folded: string, name: string][];
  blocks: [documentId: number, firstDefinition: number, traits: Buffer, folded: string, names: string, terms: number][];
}

/** For the integrity check. It scans the repository's rows, since nothing else needs an index by document. */
export async function readLookupRows(db: Queryable, repoId: number, ids: readonly number[]): Promise<LookupRows> {
  const chosen = db`repo_id = ${repoId} and document_id + 0 = any(${ids}::int[])`;
  const [postings, names, blocks] = await Promise.all([
    db`select document_id, key, mask from postings where ${chosen}`.values(),
    db`select document_id, definition, traits, folded, name from names where ${chosen}`.values(),
    db`select document_id, first_definition, traits, folded, names, length(terms) from search_blocks where ${chosen}`.values(),
  ]);
  return { postings, names, blocks } as unknown as LookupRows;
}
