import { exportDocument } from "@scipfed/access";
import { ApiError, type Facts, type QueryOf, type routes } from "@scipfed/protocol";
import {
  cleanRoot,
  comparePaths,
  EXTERNALS_PATH,
  encodeDocument,
  encodeExternalSymbols,
  encodeMetadata,
} from "@scipfed/scip";
import {
  coverageOfParts,
  type Membership,
  type Part,
  readFacts,
  readMemberships,
  readSnapshots,
  restore,
  writeNotes,
} from "@scipfed/store";
import { chooseSnapshot } from "../../snapshots/choose.ts";
import type { OpenSnapshot } from "../../snapshots/open-file.ts";
import { snapshotExpired } from "../../snapshots/reader.ts";
import { readStoredFiles } from "../../snapshots/stored-files.ts";
import type { SnapshotHandle } from "../walks.ts";
import { planDeltaExport } from "./export-delta.ts";
import { openSnapshotHandle, snapshotHandle } from "./handles.ts";
import type { Reading } from "./reading.ts";

/** Nothing if the whole snapshot is asked for. Roots are compared as they are shown, so a guess confirms none. */
function choosePart({ repo, stored }: OpenSnapshot, query: QueryOf<typeof routes.exportSnapshot>): Part | undefined {
  if (query.root === undefined && query.indexer === undefined) return undefined;
  const root = query.root === undefined ? undefined : (cleanRoot(query.root) ?? query.root);
  const fitting = stored.parts.filter(
    (each) =>
      (root === undefined || root === (repo.view.folder(each.root) ?? "")) &&
      each.indexer === (query.indexer ?? each.indexer),
  );
  // An index without metadata names no indexer, so its part can be asked for only by leaving that out.
  const unnamed = fitting.filter(({ indexer }) => indexer === "");
  const [part, other] = unnamed.length > 0 ? unnamed : fitting;
  if (part === undefined) throw new ApiError("snapshot_not_found", "The snapshot has no such part");
  if (other) throw new ApiError("invalid_request", "Several parts fit, so give both root and indexer");
  return part;
}

/** The notes of these parts as one field, or nothing. Facts come from the source text, and are hidden with it. */
async function exportNotes({ server }: Reading, { repo }: OpenSnapshot, parts: readonly Part[]): Promise<Buffer[]> {
  const coverage = repo.view.coverage(coverageOfParts(parts));
  const all: Facts[] = [];
  let areWordsWhole = true;
  for (const part of repo.view.policy.open ? parts : []) {
    const facts = part.facts === undefined ? undefined : await readFacts(server.db, repo.id, part.facts);
    if (facts) all.push(facts);
    if (part.coverage && part.coverage.indexed < part.coverage.tracked && !facts?.missed_words) areWordsWhole = false;
  }
  if (all.length <= 1 && areWordsWhole) return coverage || all[0] ? [writeNotes({ coverage, facts: all[0] })] : [];
  const declarations = all.flatMap((facts) => facts.declarations ?? []);
  const words = areWordsWhole ? [...new Set(all.flatMap((facts) => facts.missed_words ?? []))] : undefined;
  return [writeNotes({ coverage, facts: all.length > 0 ? { declarations, missed_words: words } : undefined })];
}

/** What an export will hold. It never leaves the server, since its files have not been through privacy. */
export interface ExportPlan {
  snapshot: SnapshotHandle;
  /** The fields that come before the documents: the index's metadata, and its notes. */
  metadata: Uint8Array;
  files: Membership[];
  /** Document paths start from this folder. */
  root: string | undefined;
}

export async function planExport(reading: Reading, query: QueryOf<typeof routes.exportSnapshot>): Promise<ExportPlan> {
  const { server } = reading;
  const snapshot = await chooseSnapshot(server, query.repo, query);
  const { repo, stored } = snapshot;
  const part = choosePart(snapshot, query);
  const delta = query.since === undefined ? undefined : await planDeltaExport(server, snapshot, part, query);
  const files = (await readMemberships(server.db, stored, delta?.paths, "abridged"))
    .filter((file) => (part ? file.part === part.id : file.listed || file.path === EXTERNALS_PATH))
    .sort((a, b) => comparePaths(a.path, b.path));
  // Once a snapshot has been collected, its list of files is no longer whole.
  if (stored.seq > 0 && (await readSnapshots(server.db, [stored])).length === 0) throw snapshotExpired();
  const only = part ?? (stored.parts.length === 1 ? stored.parts[0] : undefined);
  const tool = { toolName: only?.indexer ?? "scipfed", toolVersion: only?.indexerVersion ?? "" };
  const notes = await exportNotes(reading, snapshot, part ? [part] : stored.parts);
  const metadata = Buffer.concat([
    encodeMetadata({ ...tool, projectRoot: "file:///" }),
    ...notes,
    ...(delta ? [delta.plan] : []),
  ]);
  return { snapshot: snapshotHandle(snapshot), metadata, files, root: part && repo.view.folder(part.root) };
}

/** A run ends once it has this many bytes, so that large documents come one at a time. */
const runBytes = 2 ** 22;

/** Encodes the first of these files, and as many after it as make a run. Each piece is one file. */
export async function exportFiles(reading: Reading, plan: Omit<ExportPlan, "metadata">): Promise<Uint8Array[]> {
  const snapshot = await openSnapshotHandle(reading, plan.snapshot);
  const { root } = plan;
  const pieces: Uint8Array[] = [];
  let bytes = 0;
  for await (const { file, unpack } of readStoredFiles(reading.server, snapshot, plan.files)) {
    const document = exportDocument(snapshot.repo.view, restore(unpack(), file.path));
    if (root && document.path.startsWith(`${root}/`)) document.path = document.path.slice(root.length + 1);
    const piece = file.path === EXTERNALS_PATH ? encodeExternalSymbols(document.symbols) : encodeDocument(document);
    pieces.push(piece);
    bytes += piece.length;
    if (bytes >= runBytes) break;
  }
  return pieces;
}
