import type { UploadState } from "@scipfed/protocol";
import { and, desc, eq, lt, ne } from "drizzle-orm";
import type { Queryable } from "../database.ts";
import { hasState, matchesPatterns, orm } from "../query-builder.ts";
import { uploads } from "../schema/uploads.ts";

export type Upload = typeof uploads.$inferSelect;

/** The upload is in its repository's line: it has been queued, and has not ended. */
export const isWaiting = hasState(uploads.state, "queued", "processing");

export async function getUpload(db: Queryable, id: number): Promise<Upload | undefined> {
  const [row] = await orm(db).select().from(uploads).where(eq(uploads.id, id));
  return row;
}

export async function hasWaitingUpload(db: Queryable, repo: string): Promise<boolean> {
  return (await orm(db).$count(uploads, and(eq(uploads.repo, repo), isWaiting))) > 0;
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
  const { repo, state, before, limit } = filter;
  const wanted = and(
    before === undefined ? undefined : lt(uploads.id, before),
    state === undefined ? ne(uploads.state, "receiving") : eq(uploads.state, state),
    repo === undefined ? undefined : eq(uploads.repo, repo),
    matchesPatterns(uploads.repo, filter.patterns),
  );
  return orm(db).select().from(uploads).where(wanted).orderBy(desc(uploads.id)).limit(limit);
}
