import type { ApiUpload, UploadRequest, UploadResult, UploadState } from "@scipfed/protocol";
import type postgres from "postgres";
import type { Queryable } from "../database.ts";
import { likePattern } from "../sql-text.ts";

export type UploadError = NonNullable<ApiUpload["error"]>;

export interface Upload {
  id: number;
  repo: string;
  /** The API never shows one that is still `receiving` its bytes. */
  state: UploadState | "receiving";
  request: UploadRequest;
  parts: number;
  attempts: number;
  attemptsLeft: number;
  bytesTotal: number;
  bytesRead: number;
  error: UploadError | null;
  result: UploadResult | null;
  /** Unix seconds. */
  createdAt: number;
  finishedAt: number | null;
}

export function uploadColumns(db: Queryable): postgres.Fragment {
  return db`
    id, repo, state, request, parts, attempts, attempts_left as "attemptsLeft", bytes_total as "bytesTotal",
    bytes_read as "bytesRead", error, result, floor(extract(epoch from created_at))::int8 as "createdAt",
    floor(extract(epoch from finished_at))::int8 as "finishedAt"`;
}

export async function getUpload(db: Queryable, id: number): Promise<Upload | undefined> {
  const [row] = await db<Upload[]>`select ${uploadColumns(db)} from uploads where id = ${id}`;
  return row;
}

interface UploadFilter {
  /** Repository patterns in which `*` matches anything. None means all. */
  patterns: readonly string[];
  repo: string | undefined;
  state: UploadState | undefined;
  before: number | undefined;
  limit: number;
}

/** Newest first. */
export async function listUploads(db: Queryable, filter: UploadFilter): Promise<Upload[]> {
  const likes = filter.patterns.map(likePattern);
  return db<Upload[]>`
    select ${uploadColumns(db)} from uploads
    where id < ${filter.before ?? Number.MAX_SAFE_INTEGER}
      and ${filter.state === undefined ? db`state <> 'receiving'` : db`state = ${filter.state}`}
      ${filter.repo === undefined ? db`` : db`and repo = ${filter.repo}`}
      ${likes.length === 0 ? db`` : db`and repo like any(${likes}::text[])`}
    order by id desc limit ${filter.limit}`;
}
