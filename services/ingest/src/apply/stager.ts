import { analysisVersion, languageOf } from "@scipfed/ecosystems";
import type { SentDocument, Warnings } from "@scipfed/scip";
import {
  type DocumentCodec,
  DocumentWriter,
  type KnownDocument,
  pingDatabase,
  type Repository,
  readDocumentIds,
  shareVersions,
  type TermReader,
  type Transaction,
  type Versioned,
} from "@scipfed/store";
import type { Placement } from "./place-files.ts";
import { type Decoded, decodeSent, prepareDocument } from "./prepare-document.ts";
import type { Sampler } from "./sampler.ts";
import { fingerprintOf, type SeenDocuments } from "./seen-documents.ts";
import type { Summaries } from "./summaries.ts";

export type StagedFile = Omit<Placement, "part" | "slots"> & { versioned: Versioned; written: boolean };

export interface StagerParts {
  tx: Transaction;
  repo: Repository;
  codec: DocumentCodec;
  termsOf: TermReader;
  seen: SeenDocuments;
  summaries: Summaries;
  sampler: Sampler | undefined;
  warnings: Warnings;
}

/** Up to this many documents are looked up one by one, so that a small delta does not read every hash there is. */
const singleLookups = 20;

/** PostgreSQL ends a transaction that is idle for ten minutes, and documents that are stored already need no statement. */
const keepAliveMs = 60_000;

/** From this size of index on, its look-up rows are sorted before they are stored. */
const sortedFromBytes = 256 * 1024 * 1024;

/** Gives each incoming document an id, and writes those that the repository does not have. */
export class Stager {
  readonly files = new Map<string, StagedFile>();
  lastDocumentId: number;
  /** The oldest version of the analysis among the documents that were staged. */
  oldestAnalysis: number = analysisVersion;

  private readonly parts: StagerParts;
  private readonly writer: DocumentWriter;
  private readonly ids = new Map<string, KnownDocument>();
  private readonly share = shareVersions();
  private allIdsKnown: boolean;
  private keptAliveAt = performance.now();

  /** `indexBytes` is the size of the index after decompression. */
  constructor(parts: StagerParts, indexBytes: number) {
    this.parts = parts;
    this.writer = new DocumentWriter(parts.tx, parts.repo.id, parts.termsOf, { sorted: indexBytes >= sortedFromBytes });
    this.lastDocumentId = parts.repo.lastDocumentId;
    this.allIdsKnown = parts.repo.lastDocumentId === 0;
  }

  async stage(sent: SentDocument): Promise<void> {
    const { seen, sampler, warnings } = this.parts;
    const { path } = sent;
    const fingerprint = sent.bytes && fingerprintOf(sent.bytes);
    const decode = (): Decoded => decodeSent(sent, this.share);
    let decoded: Decoded | undefined;
    let outline = fingerprint === undefined ? undefined : seen.get(fingerprint);
    if (outline === undefined) {
      decoded = decode();
      outline = decoded.outline;
      if (fingerprint) seen.set(fingerprint, outline);
    }
    const { hash, language, hasSource, versioned } = outline;
    for (const [code, count] of outline.warnings) warnings.add(code, path, count);
    sampler?.count(path, outline.counts);

    const known = this.ids.get(hash) ?? (this.allIdsKnown ? undefined : await this.lookUp(hash));
    this.oldestAnalysis = Math.min(this.oldestAnalysis, known?.analysis ?? analysisVersion);
    if (known && (decoded || sampler?.wantsRecognised())) sampler?.offer((decoded ?? decode()).input);
    const documentId = known?.id ?? (await this.write(decoded ?? decode()));
    const written = known === undefined;
    this.files.set(path, {
      path,
      documentId,
      hash,
      language: languageOf(language, path),
      hasSource,
      versioned,
      written,
    });
    if (performance.now() - this.keptAliveAt > keepAliveMs) await this.keepAlive();
  }

  /** Runs `work`, which stages documents, and returns once they are all written or the writing has stopped. */
  async batch(work: () => Promise<void>): Promise<void> {
    try {
      await work();
      await this.writer.flush();
    } finally {
      await this.writer.settle();
    }
  }

  /** Returns the new document's id. */
  private async write(decoded: Decoded): Promise<number> {
    const { codec, summaries, sampler, warnings } = this.parts;
    const { input, normalised, outline } = decoded;
    const added = prepareDocument(decoded, ++this.lastDocumentId, codec);
    const { id, document } = added;
    sampler?.offer(input, { document, versions: normalised.versions });
    if (!added.textFits) warnings.add("source_mismatch", input.path);
    this.ids.set(outline.hash, { id, analysis: analysisVersion });
    await summaries.add(id, document);
    await this.writer.add(added);
    return id;
  }

  private async keepAlive(): Promise<void> {
    await this.writer.settle();
    await pingDatabase(this.parts.tx);
    this.keptAliveAt = performance.now();
  }

  private async lookUp(hash: string): Promise<KnownDocument | undefined> {
    await this.writer.settle();
    this.allIdsKnown = this.files.size >= singleLookups;
    const found = await readDocumentIds(this.parts.tx, this.parts.repo.id, this.allIdsKnown ? undefined : [hash]);
    for (const [each, document] of found) this.ids.set(each, document);
    return this.ids.get(hash);
  }
}
