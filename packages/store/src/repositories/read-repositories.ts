import { analysisVersion } from "@scipfed/ecosystems";
import type { Queryable } from "../database.ts";
import type { repositories } from "../schema/repositories.ts";
import { branchSortSql } from "./branch-sort.ts";
import { formerNamesSql } from "./former-names.ts";

/** On the change feed, with the repository's name as the key. */
export const repositoryTopic = "repository";

type RepositoryRow = Pick<
  typeof repositories.$inferSelect,
  | "id"
  | "displayName"
  | "description"
  | "privacy"
  | "syncSeq"
  | "revision"
  | "lastDocumentId"
  | "reportedBranch"
  | "mirror"
>;

export interface Repository extends RepositoryRow {
  /** The API's repository id. */
  name: string;
  /** The ids that it had before, oldest first. They include `name` if it was renamed back. */
  formerNames: string[];
  /** Where an upload that names no branch goes. It may not exist yet, and is never a pull request. */
  uploadBranch: string;
  /** The default branch's name. Null in an empty repository. */
  defaultBranch: string | null;
  /** The default branch and its head; both 0 in an empty repository. */
  branchId: number;
  headSeq: number;
  /** How many of its snapshots an earlier analysis made, and the oldest version among all. */
  outdatedSnapshots: number;
  oldestAnalysis: number;
  /** By snapshot and then part id, when an upload that changed nothing last came. Read it with `uploadedAt`. */
  renewals: Record<number, Record<number, number>>;
}

/** All repositories, or the named ones, in order of name. Every upload and many queries wait for it, so it is SQL. */
export async function readRepositories(db: Queryable, names?: readonly string[]): Promise<Repository[]> {
  const chosen = db`coalesce(r.preferred_branch, r.configured_branch)`;
  return db<Repository[]>`
    select r.id, r.name, r.display_name as "displayName", r.description, r.privacy, r.sync_seq as "syncSeq",
      r.revision, r.mirror, r.last_document_id as "lastDocumentId", ${formerNamesSql(db, db`r.id`)} as "formerNames",
      coalesce(
        case when ${branchSortSql(db, chosen)} <> 'pull_request' then ${chosen} end,
        case when ${branchSortSql(db, db`b.name`)} = 'branch' then b.name end,
        r.reported_branch, 'main') as "uploadBranch",
      (select coalesce(jsonb_object_agg(s.seq, s.renewals), '{}') from snapshots s
        where s.repo_id = r.id and s.renewals is not null) as renewals,
      r.reported_branch as "reportedBranch", b.name as "defaultBranch",
      coalesce(old.count, 0) as "outdatedSnapshots", coalesce(old.analysis, ${analysisVersion}) as "oldestAnalysis",
      coalesce(b.id, 0) as "branchId", coalesce(b.head_seq, 0) as "headSeq"
    from repositories r left join branches b on b.id = r.default_branch_id
    left join (
      select repo_id, count(*), min(analysis) as analysis from snapshots
      where analysis < ${analysisVersion} and expired_at is null group by repo_id) old on old.repo_id = r.id
    where ${names ? db`r.name = any(${names}::text[])` : db`r.name is not null`}
    order by r.name`;
}

export async function readRepository(db: Queryable, name: string): Promise<Repository | undefined> {
  return (await readRepositories(db, [name]))[0];
}

/** How far each of these repositories has come in this database, which may be a replica. */
export async function readSyncSeqs(db: Queryable, ids: readonly number[]): Promise<[id: number, seq: number][]> {
  const rows = await db`select id, sync_seq from repositories where id = any(${ids}::int[])`.values();
  return rows as unknown as [number, number][];
}
