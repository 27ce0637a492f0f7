import type { Document } from "@scipfed/ecosystems";
import { ApiError } from "@scipfed/protocol";
import type { Detail } from "@scipfed/scip";
import type { Database, Queryable } from "../database.ts";
import type { DocumentCodec, PackedDocument } from "../format/codec.ts";

export interface DocumentKey {
  repoId: number;
  id: number;
}

export type Section = "structure" | "detail" | "source";

/** Null for a document without source, and undefined for a missing document. */
export type StoredSection = Buffer | null | undefined | "too large";

/** One section of each document, in the order asked for. One of more than `maxBytes` is not fetched. */
export async function readSections(
  db: Queryable,
  section: Section,
  keys: readonly DocumentKey[],
  maxBytes: number = 2_147_483_647,
): Promise<StoredSection[]> {
  const rows = await db`
    select k.at::int, case when octet_length(d.bytes) <= ${maxBytes} then d.bytes end, d.bytes is not null
    from unnest(${keys.map((key) => key.repoId)}::int[], ${keys.map((key) => key.id)}::int[])
      with ordinality as k (repo_id, id, at)
    cross join lateral (
      select ${db(section)} as bytes from documents where repo_id = k.repo_id and id = k.id offset 0) d`.values();
  const found = new Array<StoredSection>(keys.length).fill(undefined);
  for (const [at, bytes, exists] of rows) found[at - 1] = bytes ?? (exists ? "too large" : null);
  return found;
}

/** Decodes what `readSections` gave. Damage becomes an error that says how to mend it, and shows none of the content. */
export function unpackSection<T>(bytes: StoredSection, unpack: (bytes: Buffer) => T): T {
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
  return keys.map((_, at) => () => unpackWhole(codec, structures[at], details[at], sources[at]));
}

/** Enough for a batch of ordinary documents. A larger one comes by itself. */
const packedBytesPerQuery = 2 ** 22;

/** Documents as they are stored, in the order asked for. It gives the first, and as many more as make a few megabytes. */
export async function readPackedDocuments(
  db: Queryable,
  repoId: number,
  ids: readonly number[],
): Promise<PackedDocument[]> {
  const rows = await db<(PackedDocument & { found: boolean })[]>`
    select structure, detail, source, structure is not null as found from (
      select k.at, d.*, sum(octet_length(structure) + octet_length(detail) + coalesce(octet_length(source), 0))
        over (order by k.at rows between unbounded preceding and 1 preceding) as bytes_before
      from unnest(${ids}::int[]) with ordinality as k (id, at)
      left join lateral (select structure, detail, source from documents where repo_id = ${repoId} and id = k.id offset 0) d on true) d
    where coalesce(bytes_before, 0) < ${packedBytesPerQuery} order by at`;
  return rows.map((row) => unpackSection(row.found ? row.structure : undefined, () => row));
}

export function unpackWhole(
  codec: DocumentCodec,
  structure: StoredSection,
  detail: StoredSection,
  source: StoredSection,
): WholeDocument {
  return {
    structure: unpackSection(structure, (bytes) => codec.unpackStructure(bytes)),
    detail: unpackSection(detail, (bytes) => codec.unpackDetail(bytes)),
    text: unpackSection(source, (bytes) => codec.unpackSource(bytes)),
  };
}

export interface KnownDocument {
  id: number;
  /** The version of the analysis that it was stored with. */
  analysis: number;
}

/**
 * By hexadecimal hash: every document in the repository, or those with these hashes. During a rebuild two documents have
 * one hash, and the newer is given.
 */
export async function readDocumentIds(
  db: Queryable,
  repoId: number,
  hashes?: readonly string[],
): Promise<Map<string, KnownDocument>> {
  const rows = hashes
    ? await db`
        select k.hash, d.id, d.analysis from unnest(${hashes}::text[]) as k (hash)
        cross join lateral (
          select id, analysis from documents where hash = decode(k.hash, 'hex') and repo_id + 0 = ${repoId} offset 0) d`.values()
    : await db`
        select encode(hash, 'hex'), id, analysis from documents
        where repo_id = ${repoId} and hash || '' is not null`.values();
  const found = new Map<string, KnownDocument>();
  for (const [hash, id, analysis] of rows)
    if (analysis > (found.get(hash)?.analysis ?? 0)) found.set(hash, { id, analysis });
  return found;
}

/** Some rows of one table. Each starts with its document's id. */
export interface LookupRows {
  table: "postings" | "names" | "blocks";
  rows: (string | number)[][];
}

const rowsPerFetch = 5000;

/** For the integrity check. It scans the repository's rows, since nothing else needs an index by document. */
export async function* readLookupRows(
  db: Database,
  repoId: number,
  ids: readonly number[],
): AsyncGenerator<LookupRows> {
  const chosen = db`repo_id = ${repoId} and document_id + 0 = any(${ids}::int[])`;
  const queries = {
    postings: db`select document_id, key, mask from postings where ${chosen}`,
    names: db`select document_id, definition, traits, folded, name from names where ${chosen}`,
    blocks: db`
      select document_id, first_definition, encode(traits, 'hex'), folded, names, length(terms)
      from search_blocks where ${chosen}`,
  };
  for (const table of ["postings", "names", "blocks"] as const) {
    for await (const rows of queries[table].values().cursor(rowsPerFetch)) yield { table, rows };
  }
}
