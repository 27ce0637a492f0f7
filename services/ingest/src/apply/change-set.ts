import { isBuildCachePath } from "@scipfed/ecosystems";
import type { UploadRequest } from "@scipfed/protocol";
import { type IndexSource, readSentDocuments, type SentDocument, type Survey } from "@scipfed/scip";
import { type Membership, slotsOf, type UploadLease, type VersionTable } from "@scipfed/store";
import type { Destination } from "./choose-destination.ts";
import type { Placement } from "./place-files.ts";
import type { StagedFile, Stager, StagerParts } from "./stager.ts";

export interface UploadTask {
  request: UploadRequest;
  source: IndexSource;
  /** In bytes, as sent. */
  size: number;
  compressed: boolean;
  /** For a queued upload. */
  lease: UploadLease | undefined;
  /** Milliseconds since 1970. */
  startedAt: number;
  /** Throws once the upload has been called off. */
  checkpoint(): void;
}

/** What reading an upload takes. */
export interface UploadReading extends StagerParts {
  source: IndexSource;
  survey: Survey;
  destination: Destination;
  stager: Stager;
  /** The repository's `path_prefix_strip`. */
  prefix: string;
  /** Throws once the upload has been called off. */
  checkpoint(): void;
}

/** An upload as a change to its branch. A full upload and a delta differ only in how they come to it. */
export interface ChangeSet {
  /** Every part's memberships at the paths concerned, and what is to stand there. */
  before: Membership[];
  after: Placement[];
  versions: VersionTable;
  delta?: { filesChanged: number; filesPut: number; keptTwoVersions: boolean };
}

export async function* documentsOf(
  reading: UploadReading,
  wanted?: (path: string) => boolean,
): AsyncGenerator<SentDocument> {
  const { source, survey, destination, prefix, warnings } = reading;
  for await (const document of readSentDocuments(source, survey, {
    root: destination.part.root,
    prefix,
    warnings,
    wanted,
    expectedOutside: isBuildCachePath,
  })) {
    reading.checkpoint();
    yield document;
  }
}

export function placementOf(file: StagedFile, part: number, versions: VersionTable): Placement {
  const { path, documentId, hash, language, hasSource, versioned } = file;
  return { path, part, documentId, hash, language, hasSource, slots: slotsOf(versions, versioned) };
}
