import type { Queryable } from "../database.ts";
import { type Membership, membershipColumns } from "../files/membership.ts";
import type { SnapshotKey } from "../snapshots/snapshot.ts";

interface NameBlock extends Membership {
  firstDefinition: number;
  traits: Buffer;
  /** Each name between line feeds. */
  names: string;
}

/** Every block of one snapshot in which some name contains `folded`, once for each path that holds it. */
export async function scanNames(
  db: Queryable,
  { repoId, branchId, seq }: SnapshotKey,
  folded: string,
  limit: number = 2_147_483_647,
): Promise<NameBlock[]> {
  return db<NameBlock[]>`
    select b.first_definition as "firstDefinition", b.traits, b.names, ${membershipColumns(db, "abridged")}
    from search_blocks b cross join lateral (
      select * from memberships
      where repo_id = b.repo_id and document_id = b.document_id and document_id > 0 and branch_id = ${branchId}
        and to_seq > ${seq} and from_seq <= ${seq} and listed offset 0) m
    where b.repo_id = ${repoId} and strpos(b.folded, ${folded}) > 0 limit ${limit}`;
}
