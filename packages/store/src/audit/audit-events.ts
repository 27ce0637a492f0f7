import type { Queryable } from "../database.ts";
import { likePattern, storable } from "../sql-text.ts";

export interface AuditRow {
  id: number;
  at: Date;
  action: string;
  caller: string;
  address: string | null;
  repo: string | null;
  detail: Record<string, unknown>;
  count: number;
}

export type NewAuditRow = Omit<AuditRow, "id">;

/** One string that `jsonb` cannot hold must not cost the whole batch. */
const storableValue = (_key: string, value: unknown): unknown => (typeof value === "string" ? storable(value) : value);

export async function insertAuditEvents(db: Queryable, rows: readonly NewAuditRow[]): Promise<void> {
  await db`
    insert into audit_events (at, action, caller, address, repo, detail, count)
    select * from jsonb_to_recordset(${JSON.stringify(rows, storableValue)}::text::jsonb)
      as event(at timestamptz, action text, caller text, address text, repo text, detail jsonb, count int)`;
}

interface AuditFilter {
  action?: string | undefined;
  caller?: string | undefined;
  repo?: string | undefined;
  /** With any, only events about a repository that matches one. */
  repoPatterns: readonly string[];
  before?: number | undefined;
  limit: number;
}

/** Newest first. */
export function listAuditRows(db: Queryable, filter: AuditFilter): Promise<AuditRow[]> {
  const { action, caller, repo, before, limit } = filter;
  const likes = filter.repoPatterns.map(likePattern);
  return db<AuditRow[]>`
    select * from audit_events
    where id < ${before ?? Number.MAX_SAFE_INTEGER}
      ${action === undefined ? db`` : db`and action = ${action}`}
      ${caller === undefined ? db`` : db`and caller = ${caller}`}
      ${repo === undefined ? db`` : db`and repo = ${repo}`}
      ${likes.length === 0 ? db`` : db`and repo like any(${likes}::text[])`}
    order by id desc limit ${limit}`;
}

/** Drops events older than `days`, and all but the newest `keep` of one action. */
export async function pruneAuditEvents(
  db: Queryable,
  days: number,
  capped: { action: string; keep: number },
): Promise<void> {
  await db`delete from audit_events where at < now() - make_interval(secs => ${days * 86_400})`;
  await db`
    delete from audit_events where action = ${capped.action} and id <= (
      select id from audit_events where action = ${capped.action} order by id desc offset ${capped.keep} limit 1)`;
}
