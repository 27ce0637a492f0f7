import { type AnalysedDocument, analysisVersion } from "@scipfed/ecosystems";
import type { Detail } from "@scipfed/scip";
import type { Database, Transaction } from "../database.ts";
import type { PackedDocument } from "../format/codec.ts";
import { postingsOf } from "../format/postings.ts";
import { foldName, searchRowsOf } from "../format/search-rows.ts";
import { createStem, type Stem } from "../format/words.ts";
import { CopyRows, sendCopy } from "./binary-copy.ts";

interface NewDocument extends AnalysedDocument {
  id: number;
  hash: Buffer;
  packed: PackedDocument;
  detail: Detail;
  /** It is being stored for a test or a generated file, which search ranks last. */
  secondary: boolean;
}

type Batch = Record<"documents" | "postings" | "names" | "blocks", CopyRows>;

const batchBytes = 384 * 1024;
const maxWaitingBytes = 8 * 1024 * 1024;

function newBatch(): Batch {
  return { documents: new CopyRows(), postings: new CopyRows(), names: new CopyRows(), blocks: new CopyRows() };
}

/** Writes documents with their look-up rows. PostgreSQL takes in one batch while the caller prepares the next. */
export class DocumentWriter {
  private readonly tx: Transaction;
  private readonly repoId: number;
  private readonly stem: Stem;
  private batch = newBatch();
  private sending: Promise<void> = Promise.resolve();
  private busy = false;

  constructor(tx: Transaction, repoId: number, stem: Stem = createStem()) {
    this.stem = stem;
    this.tx = tx;
    this.repoId = repoId;
  }

  async add(added: NewDocument): Promise<void> {
    const { repoId, batch } = this;
    const { id, packed } = added;
    batch.documents.start(7).int(repoId).int(id).smallint(analysisVersion).bytes(added.hash);
    batch.documents.bytes(packed.structure).bytes(packed.detail).bytes(packed.source);
    for (const [key, mask] of postingsOf(added.document, added.detail)) {
      batch.postings.start(4).int(repoId).int(key).int(id).int(mask);
    }
    for (const { block, names } of searchRowsOf(added, added.secondary, this.stem)) {
      for (const row of names) {
        batch.names.start(8).int(repoId).int(id).int(row.definition).smallint(row.rank).smallint(row.traits);
        batch.names.text(foldName(row.name)).text(row.name).text(row.qualifier);
      }
      batch.blocks.start(7).int(repoId).int(id).int(block.firstDefinition).bytes(block.traits);
      batch.blocks.text(foldName(block.names)).text(block.names).tsvector(block.terms);
    }

    const size = batch.documents.size + batch.postings.size + batch.names.size + batch.blocks.size;
    if (size >= maxWaitingBytes || (size >= batchBytes && !this.busy)) await this.send();
    // Without a turn of the event loop, nothing would reach the socket until the caller next waits for input.
    else if (this.busy) await new Promise(setImmediate);
  }

  /** Resolves once everything is written. No other statement may use the transaction between `add` and this. */
  async flush(): Promise<void> {
    await this.send();
    await this.sending;
  }

  /** Waits for the batch under way, whatever becomes of it, so that the transaction can be rolled back. */
  async settle(): Promise<void> {
    await this.sending.catch(() => {});
  }

  private async send(): Promise<void> {
    await this.sending;
    const batch = this.batch;
    this.batch = newBatch();
    this.busy = true;
    this.sending = copyBatch(this.tx, batch).finally(() => {
      this.busy = false;
    });
    // The next `send` or `flush` reports a failure.
    this.sending.catch(() => {});
  }
}

async function copyBatch(tx: Transaction, batch: Batch): Promise<void> {
  await sendCopy(
    tx`copy documents (repo_id, id, analysis, hash, structure, detail, source) from stdin (format binary)`,
    batch.documents,
  );
  await sendCopy(tx`copy postings (repo_id, key, document_id, mask) from stdin (format binary)`, batch.postings);
  await sendCopy(
    tx`
      copy names (repo_id, document_id, definition, rank, traits, folded, name, qualifier)
      from stdin (format binary)`,
    batch.names,
  );
  await sendCopy(
    tx`
      copy search_blocks (repo_id, document_id, first_definition, traits, folded, names, terms)
      from stdin (format binary)`,
    batch.blocks,
  );
}

/** Makes way for a repair: the stored documents keep serving their snapshots, but are never reused. */
export async function retireDocuments(tx: Transaction, repoId: number): Promise<void> {
  await tx`update documents set hash = null where repo_id = ${repoId} and hash is not null`;
}

/** After a repair, every snapshot that held a damaged copy of these documents gets the new one. */
export async function adoptRepairedDocuments(tx: Transaction, repoId: number): Promise<void> {
  await tx`
    update memberships m set document_id = d.id from documents d
    where m.repo_id = ${repoId} and m.document_id > 0 and d.repo_id = ${repoId} and d.hash = m.hash
      and d.id <> m.document_id`;
}

/** Moves what uploads appended to the search indexes' pending lists into the indexes, which makes searches faster. */
export async function tidySearchIndexes(db: Database): Promise<void> {
  await db`
    select gin_clean_pending_list('search_blocks_by_trigram'::regclass),
      gin_clean_pending_list('search_blocks_by_term'::regclass)`;
}
