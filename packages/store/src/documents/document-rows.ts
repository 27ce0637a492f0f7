import { type AnalysedDocument, analysisVersion } from "@scipfed/ecosystems";
import type { Detail } from "@scipfed/scip";
import type { PackedDocument } from "../format/codec.ts";
import { postingsOf } from "../format/postings.ts";
import { foldName, searchRowsOf } from "../format/search-rows.ts";
import type { TermReader } from "../format/words.ts";
import { CopyRows } from "./binary-copy.ts";

export interface NewDocument extends AnalysedDocument {
  id: number;
  hash: Buffer;
  packed: PackedDocument;
  detail: Detail;
  /** It is being stored for a test or a generated file, which search ranks last. */
  secondary: boolean;
}

/** Some documents with their look-up rows, a list for each table. `DocumentWriter` names the columns. */
export class DocumentRows {
  readonly documents: CopyRows = new CopyRows();
  readonly postings: CopyRows = new CopyRows();
  readonly names: CopyRows = new CopyRows();
  readonly blocks: CopyRows = new CopyRows();

  /** In bytes. */
  get size(): number {
    return this.documents.size + this.postings.size + this.names.size + this.blocks.size;
  }

  add(repoId: number, added: NewDocument, termsOf: TermReader): void {
    const { id, packed } = added;
    this.documents.start(7).int(repoId).int(id).smallint(analysisVersion).bytes(added.hash);
    this.documents.bytes(packed.structure).bytes(packed.detail).bytes(packed.source);
    for (const [key, mask] of postingsOf(added.document, added.detail)) {
      this.postings.start(4).int(repoId).int(key).int(id).int(mask);
    }
    for (const { block, names } of searchRowsOf(added, added.secondary, termsOf)) {
      for (const row of names) {
        this.names.start(8).int(repoId).int(id).int(row.definition).smallint(row.rank).smallint(row.traits);
        this.names.text(foldName(row.name)).text(row.name).text(row.qualifier);
      }
      this.blocks.start(7).int(repoId).int(id).int(block.firstDefinition).bytes(block.traits);
      this.blocks.text(foldName(block.names)).text(block.names).tsvector(block.terms);
    }
  }
}
