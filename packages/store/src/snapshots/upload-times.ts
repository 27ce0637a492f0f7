import type { Transaction } from "../database.ts";
import { publishRepository } from "../repositories/lock-repository.ts";
import type { Repository } from "../repositories/read-repositories.ts";
import type { Part, Snapshot } from "./snapshot.ts";

/*
 * Each part has its own age, and an upload that changes nothing resets it. Such an upload makes no snapshot, and readers
 * cache a snapshot for ever, so they learn of it from the repository, which they read again at each revision.
 */

type Renewals = Pick<Repository, "renewals">;
type Dated = Pick<Snapshot, "seq" | "createdAt" | "parts">;

/** When a part of this snapshot was last uploaded, in Unix seconds. */
export function uploadedAt({ renewals }: Renewals, snapshot: Dated, part: Part): number {
  return renewals[snapshot.seq]?.[part.id] ?? part.carriedSince ?? snapshot.createdAt;
}

/** The time that an answer's freshness goes by: that of the oldest among the parts with these ids, or among all. */
export function oldestUpload(repo: Renewals, snapshot: Dated, partIds: readonly number[] = []): number {
  const parts = snapshot.parts.filter(({ id }) => partIds.length === 0 || partIds.includes(id));
  return parts.length === 0 ? snapshot.createdAt : Math.min(...parts.map((part) => uploadedAt(repo, snapshot, part)));
}

/** When the snapshot was made, or any of its parts was last uploaded again. */
export function latestUpload({ renewals }: Renewals, snapshot: Dated): number {
  return Math.max(snapshot.createdAt, ...Object.values(renewals[snapshot.seq] ?? {}));
}

/** Records an upload that left a part of a branch's head as it was. The caller holds the repository's lock. */
export async function renewPart(tx: Transaction, repo: Repository, head: Snapshot, partId: number): Promise<void> {
  await Promise.all([
    tx`update branches set updated_at = now() where id = ${head.branchId}`,
    tx`
      update snapshots set renewals = coalesce(renewals, '{}')
        || jsonb_build_object(${String(partId)}::text, floor(extract(epoch from now()))::int8)
      where repo_id = ${repo.id} and seq = ${head.seq}`,
  ]);
  await publishRepository(tx, repo.id, repo.name);
}
