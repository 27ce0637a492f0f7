import { analysisVersion } from "@scipfed/ecosystems";
import type postgres from "postgres";
import type { Queryable } from "../database.ts";
import { LIVE, type Membership } from "../files/membership.ts";
import { readSnapshots } from "../snapshots/read-snapshots.ts";
import type { Snapshot } from "../snapshots/snapshot.ts";

/* Finds the derived data that an earlier version of the analysis made. The database holds all of a rebuild's progress. */

/** Throws if a later release has stored data whose postings this one could not look up. */
export async function requireKnownAnalysis(db: Queryable): Promise<void> {
  const [row] = await db<{ newest: number | null }[]>`select max(analysis) as newest from snapshots`;
  if ((row?.newest ?? 0) <= analysisVersion) return;
  throw new Error(
    `The database holds indexes that a newer scipfed analysed (version ${row?.newest}, and this server knows up to ` +
      `${analysisVersion}). Upgrade scipfed. The database was not changed.`,
  );
}

/** What is rebuilt first: what most queries read. */
export const rebuildOrder = ["default heads", "other heads", "history"] as const;
export type RebuildStage = (typeof rebuildOrder)[number];

/** Joins each retained, outdated snapshot `s` to its branch `b`, its repository `r` and its place in `rebuildOrder`. */
function outdated(db: Queryable): postgres.Fragment {
  return db`
    snapshots s join branches b on b.id = s.branch_id join repositories r on r.id = s.repo_id
    cross join lateral (
      select case when s.seq <> b.head_seq then 2 when b.id <> r.default_branch_id then 1 else 0 end as stage) x
    where s.analysis < ${analysisVersion} and s.expired_at is null and r.name is not null`;
}

export async function countOutdatedSnapshots(db: Queryable): Promise<number> {
  const [row] = await db<{ count: number }[]>`select count(*) from ${outdated(db)}`;
  return row?.count ?? 0;
}

/** The repositories that have work at the earliest stage that any has. Those in `except` do not count. */
export async function findOutdatedRepositories(
  db: Queryable,
  except: readonly string[],
): Promise<{ stage: RebuildStage; names: string[] } | undefined> {
  const [row] = await db<{ stage: number; names: string[] }[]>`
    select x.stage, array_agg(distinct r.name) as names from ${outdated(db)} and r.name <> all(${except}::text[])
    group by x.stage order by x.stage limit 1`;
  return row && { stage: rebuildOrder[row.stage] as RebuildStage, names: row.names };
}

/** Consecutive snapshots of one branch, which together hold its memberships from `fromSeq` until before `toSeq`. */
export interface SnapshotRun {
  repoId: number;
  branchId: number;
  /** Newest first. */
  snapshots: Snapshot[];
  fromSeq: number;
  toSeq: number;
  /** The snapshot after them, which is up to date. Nothing if the run is a head. */
  next: Snapshot | undefined;
}

/** A run is linked in one transaction, which an upload may have to wait for. */
const longestRun = 16;

/**
 * The next snapshots of a repository to rebuild, up to this stage. A head goes alone, and history from the newest back.
 * A snapshot that has expired but is not yet deleted is taken along, since readers may still be using it.
 */
export async function findOutdatedRun(
  db: Queryable,
  repoId: number,
  stage: RebuildStage,
): Promise<SnapshotRun | undefined> {
  const [chosen] = await db<{ branchId: number }[]>`
    select b.id as "branchId" from ${outdated(db)} and s.repo_id = ${repoId} and x.stage <= ${rebuildOrder.indexOf(stage)}
    order by x.stage, s.seq desc limit 1`;
  if (chosen === undefined) return undefined;
  const { branchId } = chosen;
  const all = await db<{ seq: number; analysis: number }[]>`
    select seq, analysis from snapshots where repo_id = ${repoId} and branch_id = ${branchId} order by seq desc`;
  const start = all.findIndex(({ analysis }) => analysis < analysisVersion);
  let end = start + 1;
  while (start > 0 && end - start < longestRun && (all[end]?.analysis ?? analysisVersion) < analysisVersion) end++;

  const keys = all.slice(Math.max(0, start - 1), end).map(({ seq }) => ({ repoId, seq }));
  const snapshots = (await readSnapshots(db, keys)).sort((a, b) => b.seq - a.seq);
  const next = start > 0 ? snapshots.shift() : undefined;
  return { repoId, branchId, snapshots, next, fromSeq: snapshots.at(-1)?.seq as number, toSeq: next?.seq ?? LIVE };
}

function membershipsOf(db: Queryable, { repoId, branchId, fromSeq, toSeq }: SnapshotRun): postgres.Fragment {
  return db`m.repo_id = ${repoId} and m.branch_id = ${branchId} and m.path >= '' and m.to_seq > ${fromSeq} and m.from_seq < ${toSeq}`;
}

/** The id of the document that the present analysis made of what `m` holds, or null. */
function presentDocument(db: Queryable): postgres.Fragment {
  return db`(select id from documents where hash = m.hash and repo_id + 0 = m.repo_id and analysis = ${analysisVersion})`;
}

export interface OutdatedDocument {
  id: number;
  /** Hexadecimal. */
  hash: string;
  /** The first path that holds it. */
  path: string;
}

/** The documents of a run that have no counterpart from the present analysis yet, in the order of their upload. */
export async function findOutdatedDocuments(db: Queryable, run: SnapshotRun): Promise<OutdatedDocument[]> {
  return db<OutdatedDocument[]>`
    select max(m.document_id) as id, encode(m.hash, 'hex') as hash, min(m.path) as path from memberships m
    where ${membershipsOf(db, run)} and ${presentDocument(db)} is null group by m.hash order by 1`;
}

/** What a file holds from one snapshot until before another. Its links and counts are still to be worked out. */
export type FileSpan = Pick<
  Membership,
  "path" | "part" | "documentId" | "hash" | "language" | "hasSource" | "slots"
> & {
  fromSeq: number;
  toSeq: number;
};

/** A run's memberships, each with the document that the present analysis made. */
export async function readFileSpans(db: Queryable, run: SnapshotRun): Promise<FileSpan[]> {
  return db<FileSpan[]>`
    select m.path, m.part, ${presentDocument(db)} as "documentId", encode(m.hash, 'hex') as hash, m.language,
      m.has_source as "hasSource", coalesce(m.slots, '{}') as slots, m.from_seq as "fromSeq", m.to_seq as "toSeq"
    from memberships m where ${membershipsOf(db, run)}`;
}
