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

/** Reads a file's document back as the transaction sees it. */
export async function readStoredDocument(
  tx: Transaction,
  codec: DocumentCodec,
  repoId: number,
  file: Membership,
  table: VersionTable,
): Promise<StoredDocument> {
  const [unpack] = await readWholeDocuments(tx, codec, [{ repoId, id: file.documentId }]);
  const content = (unpack as () => WholeDocument)();
  const versions = versionsAt(table, content.structure.packages, file.slots);
  return { document: content.structure, versions, restored: restore({ ...content, versions }, file.path) };
}
