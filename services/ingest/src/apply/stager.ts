import { analyse, analysisVersion, isSecondaryPath, languageOf } from "@scipfed/ecosystems";
import type { ScipDocument, Warnings } from "@scipfed/scip";
import {
  type DocumentCodec,
  DocumentWriter,
  type KnownDocument,
  normalise,
  type Repository,
  readDocumentIds,
  serialise,
  type Transaction,
  type Versioned,
} from "@scipfed/store";
import type { Placement } from "./place-files.ts";
import type { Sampler } from "./sampler.ts";
import type { Summaries } from "./summary.ts";

export type StagedFile = Omit<Placement, "part" | "slots"> & Versioned & { written: boolean };

export interface StagerParts {
  tx: Transaction;
  repo: Repository;
  codec: DocumentCodec;
  summaries: Summaries;
  sampler: Sampler | undefined;
  warnings: Warnings;
}

/** Up to this many documents are looked up one by one, so that a small delta does not read every hash there is. */
const singleLookups = 20;

/** Gives each incoming document an id, and writes those that the repository does not have. */
export class Stager {
  readonly files = new Map<string, StagedFile>();
  lastDocumentId: number;
  /** The oldest version of the analysis among the documents that were staged. */
  oldestAnalysis: number = analysisVersion;

  private readonly parts: StagerParts;
  private readonly writer: DocumentWriter;
  private readonly ids = new Map<string, KnownDocument>();
  private allIdsKnown: boolean;

  constructor(parts: StagerParts) {
    this.parts = parts;
    this.writer = new DocumentWriter(parts.tx, parts.repo.id);
    this.lastDocumentId = parts.repo.lastDocumentId;
    this.allIdsKnown = parts.repo.lastDocumentId === 0;
  }

  async stage(input: ScipDocument): Promise<void> {
    const { codec, summaries, sampler, warnings } = this.parts;
    const { path } = input;
    const normalised = normalise(input);
    warnings.add("repeated_occurrence", path, normalised.repeats);
    const serialised = serialise(normalised);
    const hash = serialised.hash.toString("hex");

    const known = this.ids.get(hash) ?? (this.allIdsKnown ? undefined : await this.lookUp(hash));
    const documentId = known?.id ?? ++this.lastDocumentId;
    this.oldestAnalysis = Math.min(this.oldestAnalysis, known?.analysis ?? analysisVersion);
    const analysed = known === undefined ? analyse(normalised) : undefined;
    sampler?.see(input, analysed && { document: analysed.document, versions: normalised.versions });
    if (analysed) {
      if (!analysed.textFits) warnings.add("source_mismatch", path);
      this.ids.set(hash, { id: documentId, analysis: analysisVersion });
      summaries.add(documentId, analysed.document);
      await this.writer.add({
        ...analysed,
        id: documentId,
        hash: serialised.hash,
        packed: codec.pack(serialised, analysed.document),
        detail: normalised.detail,
        secondary: isSecondaryPath(path),
      });
    }
    this.files.set(path, {
      path,
      documentId,
      hash,
      language: languageOf(normalised.structure.language, path),
      hasSource: input.text !== "",
      packages: normalised.structure.packages,
      versions: normalised.versions,
      written: analysed !== undefined,
    });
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

  private async lookUp(hash: string): Promise<KnownDocument | undefined> {
    await this.writer.settle();
    this.allIdsKnown = this.files.size >= singleLookups;
    const found = await readDocumentIds(this.parts.tx, this.parts.repo.id, this.allIdsKnown ? undefined : [hash]);
    for (const [each, document] of found) this.ids.set(each, document);
    return this.ids.get(hash);
  }
}
