import { isBuildCachePath } from "@scipfed/ecosystems";
import {
  type Chunks,
  EXTERNALS_PATH,
  encodeDeltaPlan,
  encodeDocument,
  encodeExternalSymbols,
  encodeMetadata,
  encodeNotes,
  type IndexSource,
  readDocuments,
  type ScipDocument,
  type Survey,
  type Warning,
  Warnings,
} from "@scipfed/scip";
import { serialise } from "./codec.ts";
import { normalise } from "./normalise.ts";
import {
  replaceVersions,
  shareVersions,
  slotsOf,
  type Versioned,
  type VersionTable,
  versionsNamed,
} from "./versions.ts";

/** What the server holds for one part. */
export interface Manifest {
  versions: VersionTable;
  documents: readonly { path: string; hash: string; slots: readonly number[] }[];
}

interface RewriteOptions {
  /** The part's folder. */
  root?: string;
  /** Gives the source text for a path from the top of the repository, if there is any to attach. */
  textOf?: (path: string) => Promise<string | undefined>;
}

export interface PlannedDelta {
  changed: number;
  deleted: number;
  unchanged: number;
  warnings: Warning[];
  /** The body of a delta upload, uncompressed. */
  open(): Chunks;
}

/**
 * Compares an index with a manifest, document by document. The source files' own changes would not do: a file's
 * references change when what it imports does.
 */
export async function planDelta(
  source: IndexSource,
  survey: Survey,
  manifest: Manifest,
  options: RewriteOptions = {},
): Promise<PlannedDelta> {
  const warnings = new Warnings();
  const found = new Map<string, Versioned & { hash: string }>();
  const share = shareVersions();
  for await (const document of documentsWithText(source, survey, options, warnings)) {
    const normalised = normalise(document);
    warnings.add("repeated_occurrence", document.path, normalised.repeats);
    const { packages, versions } = share({ packages: normalised.structure.packages, versions: normalised.versions });
    found.set(document.path, { hash: serialise(normalised).hash.toString("hex"), packages, versions });
  }

  const versions = replaceVersions(manifest.versions, versionsNamed(found.values()));
  const held = new Map(manifest.documents.map((document) => [document.path, document]));
  const send = new Set<string>();
  for (const [path, document] of found) {
    const before = held.get(path);
    if (before?.hash !== document.hash || before.slots.join() !== slotsOf(versions, document).join()) send.add(path);
  }
  const isFile = (path: string): boolean => path !== EXTERNALS_PATH;
  const changed = [...send].filter(isFile);
  const deleted = [...held.keys()].filter((path) => isFile(path) && !found.has(path));
  const plan = {
    changes: [
      ...changed.map((path) => ({ path, change_type: held.has(path) ? "modified" : "added" })),
      ...deleted.map((path) => ({ path, change_type: "deleted" })),
    ],
    versions,
    externals: send.has(EXTERNALS_PATH) || !found.has(EXTERNALS_PATH) ? "replace" : "keep",
  };
  return {
    changed: changed.length,
    deleted: deleted.length,
    unchanged: [...found.keys()].filter(isFile).length - changed.length,
    warnings: warnings.list(),
    async *open() {
      yield encodeDeltaPlan(JSON.stringify(plan));
      yield* rewriteIndex(source, survey, options, send);
    },
  };
}

/** Writes an index again, with source text attached, and with only the documents in `paths` if that is given. */
export async function* rewriteIndex(
  source: IndexSource,
  survey: Survey,
  options: RewriteOptions,
  paths?: ReadonlySet<string>,
): Chunks {
  yield encodeMetadata({ ...survey.metadata, projectRoot: "" });
  if (survey.notes !== undefined) yield encodeNotes(survey.notes);
  if (paths?.size === 0) return;
  const wanted = (path: string): boolean => paths?.has(path) ?? true;
  const prefix = options.root ? `${options.root}/` : "";
  for await (const document of documentsWithText(source, survey, options, new Warnings(), wanted)) {
    const { path } = document;
    if (path !== EXTERNALS_PATH) {
      yield encodeDocument({ ...document, path: path.startsWith(prefix) ? path.slice(prefix.length) : path });
    } else if (wanted(path)) yield encodeExternalSymbols(document.symbols);
  }
}

async function* documentsWithText(
  source: IndexSource,
  survey: Survey,
  { root = "", textOf }: RewriteOptions,
  warnings: Warnings,
  wanted?: (path: string) => boolean,
): AsyncGenerator<ScipDocument> {
  for await (const document of readDocuments(source, survey, {
    root,
    warnings,
    wanted,
    expectedOutside: isBuildCachePath,
  })) {
    if (textOf && document.path !== EXTERNALS_PATH && document.text === "") {
      document.text = ((await textOf(document.path)) ?? "").toWellFormed().replaceAll("\0", "\ufffd");
    }
    yield document;
  }
}
