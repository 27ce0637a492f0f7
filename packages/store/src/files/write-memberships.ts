import type { Transaction } from "../database.ts";
import { CopyRows, sendCopy } from "../documents/binary-copy.ts";
import type { SnapshotKey } from "../snapshots/snapshot.ts";
import { LIVE, type Membership } from "./membership.ts";

const batchBytes = 2 * 1024 * 1024;

export async function insertMemberships(
  tx: Transaction,
  { repoId, branchId, seq }: SnapshotKey,
  memberships: readonly Membership[],
  toSeq: number = LIVE,
): Promise<void> {
  let rows = new CopyRows();
  for (const file of memberships) {
    rows.start(19).int(repoId).int(branchId).int(seq).int(toSeq).int(file.part).int(file.documentId);
    rows.int(file.symbolCount).int(file.refCount).int(file.callCount).int(file.kinds).int(file.positionEncoding);
    rows.boolean(file.listed).boolean(file.hasSource).text(file.path).text(file.language);
    rows.bytes(Buffer.from(file.hash, "hex")).ints(file.slots).ints(file.shadowed).ints(file.callable);
    if (rows.size < batchBytes) continue;
    await copyMemberships(tx, rows);
    rows = new CopyRows();
  }
  await copyMemberships(tx, rows);
}

function copyMemberships(tx: Transaction, rows: CopyRows): Promise<void> {
  return sendCopy(
    tx`
      copy memberships (repo_id, branch_id, from_seq, to_seq, part, document_id, symbol_count, ref_count, call_count,
        kinds, position_encoding, listed, has_source, path, language, hash, slots, shadowed, callable)
      from stdin (format binary)`,
    rows,
  );
}
