import type { Transaction } from "../database.ts";
import { LIVE, type Membership, onlyEdits } from "../files/membership.ts";
import { insertMemberships } from "../files/write-memberships.ts";
import { recordPackages } from "../packages/record-packages.ts";
import { publishRepository } from "../repositories/lock-repository.ts";
import type { Repository } from "../repositories/read-repositories.ts";
import type { Part, Snapshot, Totals } from "./snapshot.ts";

interface NextSnapshot {
  branch: string;
  commit: string;
  totals: Totals;
  parts: Part[];
  /** What the change applies to: the branch's head, or for a new branch the snapshot that it starts from. */
  base: Snapshot;
  closed: readonly Membership[];
  opened: readonly Membership[];
  lastDocumentId: number;
  analysis: number;
}

/** Makes the next snapshot and moves its branch there. The caller holds the repository's lock. */
export async function commitSnapshot(tx: Transaction, repo: Repository, next: NextSnapshot): Promise<Snapshot> {
  const { base, closed, branch, commit, totals, parts, analysis } = next;
  const seq = repo.syncSeq + 1;
  const [row] = await tx<{ id: number; now: number }[]>`
    insert into branches (repo_id, name, head_seq) values (${repo.id}, ${branch}, ${seq})
    on conflict (repo_id, name) do update set head_seq = excluded.head_seq, updated_at = now()
    returning id, floor(extract(epoch from now()))::int8 as now`;
  const { id: branchId, now: createdAt } = row as { id: number; now: number };
  const snapshot = { repoId: repo.id, branchId, seq, branch, commit, createdAt, totals, parts, analysis };

  // The subqueries hide the lists' length. For a long one, PostgreSQL would compare every row with each item in turn.
  const gone = tx`
    unnest((select ${closed.map(({ path }) => path)}::text[]), (select ${closed.map(({ part }) => part)}::int[]))`;
  if (base.branchId === branchId) {
    await tx`
      update memberships set to_seq = ${seq} where ctid = any(array(
        select (
          select ctid from memberships m
          where m.repo_id = ${repo.id} and m.branch_id = ${branchId} and m.to_seq = ${LIVE} and m.path >= ''
            and m.path = gone.path and m.part = gone.part)
        from ${gone} as gone (path, part)))`;
  } else if (base.seq > 0) {
    const content = tx`
      part, document_id, symbol_count, ref_count, call_count, kinds, listed, has_source, path, language, hash, slots,
      shadowed, callable, position_encoding`;
    await tx`
      insert into memberships (repo_id, branch_id, from_seq, to_seq, ${content})
      select repo_id, ${branchId}, ${seq}, ${LIVE}, ${content} from memberships
      where repo_id = ${repo.id} and branch_id = ${base.branchId} and from_seq <= ${base.seq} and to_seq > ${base.seq}
        and path >= '' and (path, part) not in (select * from ${gone})`;
  }
  await insertMemberships(tx, snapshot, next.opened);
  await Promise.all([
    tx`
      insert into snapshots (repo_id, seq, branch_id, branch, commit, analysis, totals, parts)
      values (${repo.id}, ${seq}, ${branchId}, ${branch}, ${commit}, ${analysis}, ${JSON.stringify(totals)}::text::jsonb,
        ${JSON.stringify(parts)}::text::jsonb)`,
    tx`
      update repositories set sync_seq = ${seq}, last_document_id = ${next.lastDocumentId}, collect_at = now()
      where id = ${repo.id}`,
    recordPackages(tx, snapshot, { sameFilesAs: base.branchId === branchId && onlyEdits(next) ? base : undefined }),
  ]);
  await publishRepository(tx, repo.id, repo.name);
  return snapshot;
}
