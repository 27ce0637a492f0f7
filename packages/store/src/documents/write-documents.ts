import type { Database, Transaction } from "../database.ts";
import type { TermReader } from "../format/words.ts";
import { sendCopy } from "./binary-copy.ts";
import { DocumentRows, type NewDocument } from "./document-rows.ts";

const batchBytes = 384 * 1024;
const maxWaitingBytes = 8 * 1024 * 1024;

interface WriterOptions {
  /**
   * Postings and names wait in temporary tables, and `flush` stores them in the order of their indexes. In the order of
   * arrival, each row would change another page of an index too large to stay in memory or to be logged only once.
   */
  sorted?: boolean;
}

/** Writes documents with their look-up rows. PostgreSQL takes in one batch while the caller prepares the next. */
export class DocumentWriter {
  private readonly tx: Transaction;
  private readonly repoId: number;
  private readonly termsOf: TermReader;
  private batch = new DocumentRows();
  private sending: Promise<void> = Promise.resolve();
  private busy = false;
  private readonly sorted: boolean;
  /** Whether the temporary tables exist. It is undefined until the first batch. */
  private holding: boolean | undefined;

  constructor(tx: Transaction, repoId: number, termsOf: TermReader, { sorted = false }: WriterOptions = {}) {
    this.sorted = sorted;
    this.termsOf = termsOf;
    this.tx = tx;
    this.repoId = repoId;
  }

  async add(added: NewDocument): Promise<void> {
    this.batch.add(this.repoId, added, this.termsOf);
    const { size } = this.batch;
    if (size >= maxWaitingBytes || (size >= batchBytes && !this.busy)) await this.send();
    // Without a turn of the event loop, nothing would reach the socket until the caller next waits for input.
    else if (this.busy) await new Promise(setImmediate);
  }

  /** Resolves once everything is written. No other statement may use the transaction between `add` and this. */
  async flush(): Promise<void> {
    await this.send();
    await this.sending;
    if (this.holding) await storeHeldRows(this.tx);
    this.holding = undefined;
  }

  /** Waits for the batch under way, whatever becomes of it, so that the transaction can be rolled back. */
  async settle(): Promise<void> {
    await this.sending.catch(() => {});
  }

  private async send(): Promise<void> {
    await this.sending;
    const batch = this.batch;
    this.holding ??= this.sorted && (await startHoldingRows(this.tx));
    this.batch = new DocumentRows();
    this.busy = true;
    this.sending = copyBatch(this.tx, batch, this.holding).finally(() => {
      this.busy = false;
    });
    // The next `send` or `flush` reports a failure.
    this.sending.catch(() => {});
  }
}

/** False if the role may not make temporary tables. */
async function startHoldingRows(tx: Transaction): Promise<boolean> {
  const [row] = await tx`select has_database_privilege(current_database(), 'temporary') as allowed`;
  if (!row?.allowed) return false;
  await tx`create temporary table held_postings (like postings) on commit drop`;
  await tx`create temporary table held_names (like names) on commit drop`;
  return true;
}

async function storeHeldRows(tx: Transaction): Promise<void> {
  await tx`insert into postings select * from held_postings order by key, document_id`;
  await tx`insert into names select * from held_names order by folded, rank, document_id, definition`;
  await tx`drop table held_postings, held_names`;
}

async function copyBatch(tx: Transaction, batch: DocumentRows, holding: boolean): Promise<void> {
  const [postings, names] = holding ? [tx`held_postings`, tx`held_names`] : [tx`postings`, tx`names`];
  await sendCopy(
    tx`copy documents (repo_id, id, analysis, hash, structure, detail, source) from stdin (format binary)`,
    batch.documents,
  );
  await sendCopy(tx`copy ${postings} (repo_id, key, document_id, mask) from stdin (format binary)`, batch.postings);
  await sendCopy(
    tx`
      copy ${names} (repo_id, document_id, definition, rank, traits, folded, name, qualifier)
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
