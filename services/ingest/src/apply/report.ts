import type { Stats, UploadResult } from "@scipfed/protocol";
import { EXTERNALS_PATH } from "@scipfed/scip";
import { countFiles, languagesOf, type Membership, type Snapshot } from "@scipfed/store";
import type { ChangeSet, UploadReading, UploadTask } from "./change-set.ts";

export interface Applied {
  snapshot: Snapshot;
  /** The branch already held this commit and content, so `snapshot` is its old head. */
  unchanged: boolean;
  change: ChangeSet;
  opened: readonly Membership[];
  verificationMs?: number | undefined;
}

type Report = Omit<UploadResult, "upload_id">;

/** The reply to an upload. Without `applied`, it was superseded. */
export function reportOf(
  task: UploadTask,
  reading: UploadReading,
  applied: Applied | undefined,
  threshold: number,
): Report {
  const { request, size } = task;
  const { destination, survey, stager, warnings } = reading;
  const snapshot = applied?.snapshot ?? destination.base;
  const files = [...stager.files.values()].filter(({ path }) => path !== EXTERNALS_PATH);
  const written = files.filter((file) => file.written).length;
  return {
    repo_id: request.repo,
    upload_type: request.delta ? "delta" : "full",
    state: applied ? "succeeded" : "superseded",
    ...(applied?.unchanged && { unchanged: true }),
    branch: destination.branch,
    commit: request.commit,
    sync_seq: snapshot.seq,
    languages: languagesOf(snapshot),
    stats: statsOfFiles(files, destination.part.id, applied),
    documents_written: written,
    documents_reused: files.length - written,
    warnings: warnings.list(),
    duration_ms: Math.max(0, Date.now() - task.startedAt),
    ...(applied?.verificationMs !== undefined && { verification_ms: Math.round(applied.verificationMs) }),
    ...(task.compressed && { compressed_size: size, compression_ratio: size / survey.size }),
    ...(request.delta && { base_commit: request.delta.baseCommit }),
    ...(applied?.change.delta && deltaReport(reading, applied.snapshot, applied.change.delta, threshold)),
  };
}

function statsOfFiles(files: readonly { path: string }[], part: number, applied: Applied | undefined): Stats {
  const stats = { files: 0, symbols: 0, refs: 0, call_edges: 0 };
  if (applied === undefined) return stats;
  const current = new Map<string, Membership>();
  for (const file of [...applied.change.before, ...applied.opened])
    if (file.part === part) current.set(file.path, file);
  for (const { path } of files) {
    const file = current.get(path);
    if (!file?.listed) continue;
    stats.files++;
    stats.symbols += file.symbolCount;
    stats.refs += file.refCount;
    stats.call_edges += file.callCount;
  }
  return stats;
}

function deltaReport(
  { destination }: UploadReading,
  snapshot: Snapshot,
  { filesChanged, filesPut, keptTwoVersions }: NonNullable<ChangeSet["delta"]>,
  threshold: number,
): Partial<Report> {
  const part = { part: destination.part.id };
  const percent = (100 * filesChanged) / Math.max(1, countFiles(destination.base.totals, part));
  let reason: string | undefined;
  if (percent > threshold) reason = `The delta changed ${Math.round(percent)}% of the files, more than ${threshold}%`;
  if (keptTwoVersions) reason = "A package now has several versions, and files outside the delta keep their old one";
  return {
    files_changed: filesChanged,
    files_unchanged: Math.max(0, countFiles(snapshot.totals, part) - filesPut),
    suggest_full_upload: reason !== undefined,
    ...(reason !== undefined && { suggest_reason: reason }),
  };
}
