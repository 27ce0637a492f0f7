import type { Privacy } from "@scipfed/protocol";
import type { Queryable } from "../database.ts";

/** On the change feed, with the repository's name as the key. */
export const repositoryTopic = "repository";

export interface Repository {
  id: number;
  /** The API's repository id. */
  name: string;
  displayName: string;
  description: string;
  /** What the API changed, over the file's settings. */
  privacy: Partial<Privacy>;
  /** The newest snapshot on any branch. */
  syncSeq: number;
  revision: number;
  lastDocumentId: number;
  /** Where an upload that names no branch goes. The branch may not exist yet. */
  uploadBranch: string;
  /** The default branch and its head; both 0 in an empty repository. */
  branchId: number;
  headSeq: number;
}

/** All repositories, or the named ones, in order of name. */
export async function readRepositories(db: Queryable, names?: readonly string[]): Promise<Repository[]> {
  return db<Repository[]>`
    select r.id, r.name, r.display_name as "displayName", r.description, r.privacy, r.sync_seq as "syncSeq",
      r.revision, r.last_document_id as "lastDocumentId",
      coalesce(r.preferred_branch, r.configured_branch, b.name, 'main') as "uploadBranch",
      coalesce(b.id, 0) as "branchId", coalesce(b.head_seq, 0) as "headSeq"
    from repositories r left join branches b on b.id = r.default_branch_id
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
