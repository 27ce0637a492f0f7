import {
  type Document,
  type DocumentCodec,
  restore,
  type ScipDocument,
  type VersionTable,
  versionsAt,
} from "@scipfed/scip";
import { type Membership, readSections, type Transaction, unpackSection } from "@scipfed/store";

export interface StoredDocument {
  document: Document;
  versions: string[];
  restored: ScipDocument;
}

/** Reads a file's document back as the transaction sees it. */
export async function readStoredDocument(
  tx: Transaction,
  codec: DocumentCodec,
  repoId: number,
  file: Membership,
  table: VersionTable,
): Promise<StoredDocument> {
  const key = [{ repoId, id: file.documentId }];
  const [[structure], [detail], [source]] = await Promise.all([
    readSections(tx, "structure", key),
    readSections(tx, "detail", key),
    readSections(tx, "source", key),
  ]);
  const document = unpackSection(structure, (bytes) => codec.unpackStructure(bytes));
  const versions = versionsAt(table, document.packages, file.slots);
  const content = {
    structure: document,
    detail: unpackSection(detail, (bytes) => codec.unpackDetail(bytes)),
    text: unpackSection(source, (bytes) => codec.unpackSource(bytes)),
    versions,
  };
  return { document, versions, restored: restore(content, file.path) };
}
