import type { Document } from "@scipfed/ecosystems";
import type { ScipDocument } from "@scipfed/scip";
import {
  type DocumentCodec,
  type Membership,
  readWholeDocuments,
  restore,
  type Transaction,
  type VersionTable,
  versionsAt,
  type WholeDocument,
} from "@scipfed/store";

export interface StoredDocument {
  document: Document;
  versions: string[];
  restored: ScipDocument;
}

/** Reads files' documents back as the transaction sees them. Each is unpacked when its function is called. */
export async function readStoredDocuments(
  tx: Transaction,
  codec: DocumentCodec,
  repoId: number,
  files: readonly Membership[],
  table: VersionTable,
): Promise<(() => StoredDocument)[]> {
  const unpackers = await readWholeDocuments(
    tx,
    codec,
    files.map(({ documentId }) => ({ repoId, id: documentId })),
  );
  return files.map((file, at) => () => {
    const content = (unpackers[at] as () => WholeDocument)();
    const versions = versionsAt(table, content.structure.packages, file.slots);
    return { document: content.structure, versions, restored: restore({ ...content, versions }, file.path) };
  });
}

export async function readStoredDocument(
  tx: Transaction,
  codec: DocumentCodec,
  repoId: number,
  file: Membership,
  table: VersionTable,
): Promise<StoredDocument> {
  const [unpack] = await readStoredDocuments(tx, codec, repoId, [file], table);
  return (unpack as () => StoredDocument)();
}
