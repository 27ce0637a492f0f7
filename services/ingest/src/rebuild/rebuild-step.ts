import { analyse, analysisVersion, isSecondaryPath } from "@scipfed/ecosystems";
import { Warnings } from "@scipfed/scip";
import {
  clearRun,
  createTermReader,
  type Database,
  DocumentCodec,
  DocumentWriter,
  emptySnapshot,
  findOutdatedDocuments,
  findOutdatedRun,
  type OutdatedDocument,
  publishRepository,
  type RebuildStage,
  type Repository,
  readFileSpans,
  readMemberships,
  readPackedDocuments,
  readRepository,
  recordRebuildStep,
  replaceSnapshot,
  type Snapshot,
  type SnapshotRun,
  type Transaction,
  unpackWhole,
  versionTableOf,
  withRepositoryLockIfFree,
} from "@scipfed/store";
import { placeFiles, placeOf } from "../apply/place-files.ts";
import { relink } from "../apply/relink.ts";
import { Summaries } from "../apply/summaries.ts";
import { SummaryStore } from "../apply/summary-store.ts";

/*
 * A rebuild analyses each stored document again and writes the result as a new document. Once all that a run of
 * snapshots needs are there, one transaction points those snapshots at them. Until then readers see only the old ones.
 */

export interface RebuildTask {
  repo: string;
  stage: RebuildStage;
}

export interface StepOutcome {
  /** `busy` means that an upload or the collector holds the repository. */
  state: "progressed" | "finished" | "busy";
  documents: number;
  snapshots: number;
}

/** An upload that arrives during a step waits for it to end, so a step stops taking documents after this long. */
const stepMs = 500;
const documentsPerQuery = 32;

/** Rebuilds repositories a step at a time. It keeps nothing between steps that it could not read again. */
export class Rebuilder {
  private readonly db: Database;
  private readonly graceSeconds: number;
  private readonly codec = new DocumentCodec();
  private readonly termsOf = createTermReader();
  /** Spares reading the new documents back when their snapshot is linked. Only committed documents are in it. */
  private readonly remembered = { repoId: 0, summaries: new SummaryStore() };

  constructor(db: Database, graceSeconds: number) {
    this.db = db;
    this.graceSeconds = graceSeconds;
  }

  async step({ repo: name, stage }: RebuildTask): Promise<StepOutcome> {
    const idle = { documents: 0, snapshots: 0 };
    try {
      const outcome = await withRepositoryLockIfFree(this.db, name, async (tx): Promise<StepOutcome> => {
        const repo = await readRepository(tx, name);
        const run = repo && (await findOutdatedRun(tx, repo.id, stage));
        return repo && run ? this.advance(tx, repo, run) : { state: "finished", ...idle };
      });
      return outcome ?? { state: "busy", ...idle };
    } catch (error) {
      // The ids of the documents that were rolled back will be given to others.
      await this.remembered.summaries.clear();
      throw error;
    }
  }

  private async advance(tx: Transaction, repo: Repository, run: SnapshotRun): Promise<StepOutcome> {
    if (this.remembered.repoId !== repo.id) await this.remembered.summaries.clear();
    this.remembered.repoId = repo.id;
    const summaries = new Summaries(tx, repo.id, this.codec, this.remembered.summaries);
    const outdated = await findOutdatedDocuments(tx, run);
    const documents = await this.rewriteDocuments(tx, repo, outdated, summaries);
    const complete = documents === outdated.length;
    if (complete) await relinkRun(tx, run, summaries);
    await recordRebuildStep(tx, repo.id, repo.lastDocumentId + documents, this.graceSeconds);
    if (complete) await publishRepository(tx, repo.id, repo.name);
    return { state: "progressed", documents, snapshots: complete ? run.snapshots.length : 0 };
  }

  /** Returns how many it had time for. */
  private async rewriteDocuments(
    tx: Transaction,
    repo: Repository,
    outdated: readonly OutdatedDocument[],
    summaries: Summaries,
  ): Promise<number> {
    const deadline = performance.now() + stepMs;
    const writer = new DocumentWriter(tx, repo.id, this.termsOf);
    let done = 0;
    try {
      while (done < outdated.length && (done === 0 || performance.now() < deadline)) {
        const batch = outdated.slice(done, done + documentsPerQuery);
        await writer.settle();
        const stored = await readPackedDocuments(
          tx,
          repo.id,
          batch.map(({ id }) => id),
        );
        for (const [at, packed] of stored.entries()) {
          const { hash, path } = batch[at] as OutdatedDocument;
          const content = unpackWhole(this.codec, packed.structure, packed.detail, packed.source);
          const analysed = analyse(content);
          const id = repo.lastDocumentId + ++done;
          await summaries.add(id, analysed.document);
          await writer.add({
            ...analysed,
            id,
            hash: Buffer.from(hash, "hex"),
            packed: this.codec.withAnalysis(packed, analysed.document),
            detail: content.detail,
            secondary: isSecondaryPath(path),
          });
        }
      }
      await writer.flush();
    } finally {
      await writer.settle();
    }
    return done;
  }
}

/** Links each snapshot as a change to the one after it, in the way that an upload is linked to the one before. */
async function relinkRun(tx: Transaction, run: SnapshotRun, summaries: Summaries): Promise<void> {
  const spans = await readFileSpans(tx, run);
  await clearRun(tx, run);
  let later = run.next ?? emptySnapshot(run.repoId);
  const files = new Map((await readMemberships(tx, later)).map((file) => [placeOf(file), file]));
  let untilSeq = run.toSeq;
  let retainedLater: Snapshot | undefined;
  for (const old of run.snapshots) {
    const held = spans.filter(({ fromSeq, toSeq }) => fromSeq <= old.seq && toSeq > old.seq);
    const edits = placeFiles([...files.values()], held, old.parts, new Warnings(), true);
    const tables = new Map(old.parts.map((part) => [part.id, versionTableOf(part)]));
    const { closed, opened, tally } = await relink(tx, later, edits, summaries, tables, false);
    const parts = old.parts.map((part) => tally.counted(part, tables.get(part.id) ?? {}));
    const snapshot = { ...old, totals: tally.totals(), parts, analysis: analysisVersion };
    const retained = await replaceSnapshot(tx, run, { snapshot, untilSeq, closed, opened, retainedLater });
    retainedLater = retained ? snapshot : undefined;
    for (const file of closed) files.delete(placeOf(file));
    for (const file of opened) files.set(placeOf(file), file);
    [later, untilSeq] = [snapshot, old.seq];
  }
}
