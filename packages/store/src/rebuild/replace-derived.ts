import { analysisVersion } from "@scipfed/ecosystems";
import type { Transaction } from "../database.ts";
import { LIVE, type Membership, onlyEdits } from "../files/membership.ts";
import { insertMemberships } from "../files/write-memberships.ts";
import { recordPackages } from "../packages/record-packages.ts";
import type { Snapshot } from "../snapshots/snapshot.ts";
import type { SnapshotRun } from "./find-outdated.ts";

/* Puts rebuilt data in the place of the old. The caller holds the repository's lock, and commits a whole run at once. */

/**
 * Takes a run's old memberships out, and stretches those of the next snapshot back over it. Each snapshot of the run,
 * newest first, then needs only to say how it differs from the one after it.
 */
export async function clearRun(tx: Transaction, { repoId, branchId, fromSeq, toSeq }: SnapshotRun): Promise<void> {
  const ofBranch = tx`repo_id = ${repoId} and branch_id = ${branchId} and path >= ''`;
  const endsInRun = tx`${ofBranch} and to_seq > ${fromSeq} and to_seq <= ${toSeq}`;
  await tx`delete from memberships where ${endsInRun} and from_seq >= ${fromSeq}`;
  await tx`update memberships set to_seq = ${fromSeq} where ${endsInRun}`;
  await tx`update memberships set from_seq = ${fromSeq} where ${ofBranch} and to_seq > ${toSeq} and from_seq <= ${toSeq}`;
}

interface RebuiltSnapshot {
  /** With its new counts. */
  snapshot: Snapshot;
  /** The number of the snapshot after it, or `run.toSeq`. */
  untilSeq: number;
  /** The memberships of that later snapshot which this one lacks, and those that only this one has. */
  closed: readonly Membership[];
  opened: readonly Membership[];
  /** That later snapshot, if it has just been rebuilt and is retained. */
  retainedLater: Snapshot | undefined;
}

/** Returns whether the snapshot is retained. */
export async function replaceSnapshot(tx: Transaction, run: SnapshotRun, rebuilt: RebuiltSnapshot): Promise<boolean> {
  const { repoId, branchId, fromSeq } = run;
  const { snapshot, untilSeq, closed, opened } = rebuilt;
  if (closed.length > 0) {
    await tx`
      update memberships m set from_seq = ${untilSeq}
      from unnest(${closed.map(({ path }) => path)}::text[], ${closed.map(({ part }) => part)}::int[],
        ${closed.map(({ documentId }) => documentId)}::int[]) as gone (path, part, document_id)
      where m.repo_id = ${repoId} and m.document_id = gone.document_id and m.document_id > 0 and m.branch_id = ${branchId}
        and m.to_seq > ${untilSeq} and m.from_seq = ${fromSeq} and m.path = gone.path and m.part = gone.part`;
  }
  await insertMemberships(tx, { repoId, branchId, seq: fromSeq }, opened, untilSeq);
  const [row] = await tx<{ retained: boolean }[]>`
    update snapshots set analysis = ${analysisVersion}, totals = ${JSON.stringify(snapshot.totals)}::text::jsonb,
      parts = ${JSON.stringify(snapshot.parts)}::text::jsonb
    where repo_id = ${repoId} and seq = ${snapshot.seq} returning expired_at is null as retained`;
  if (!row?.retained) return false;
  await tx`delete from provided_packages where repo_id = ${repoId} and seq = ${snapshot.seq}`;
  await recordPackages(tx, snapshot, {
    head: untilSeq === LIVE,
    sameFilesAs: onlyEdits(rebuilt) ? rebuilt.retainedLater : undefined,
  });
  return true;
}

/**
 * Ends one step of a rebuild. Until `graceSeconds` have passed, the collector leaves unused documents alone: readers may
 * still hold the old ones, and the new ones may not be linked yet.
 */
export async function recordRebuildStep(
  tx: Transaction,
  repoId: number,
  lastDocumentId: number,
  graceSeconds: number,
): Promise<void> {
  const later = tx`now() + make_interval(secs => ${graceSeconds})`;
  await tx`
    update repositories set last_document_id = ${lastDocumentId}, sweep_at = ${later}, collect_at = least(collect_at, ${later})
    where id = ${repoId}`;
}
