import { and, desc, eq, lt, lte } from "drizzle-orm";
import type { Queryable } from "../database.ts";
import { fixedLimit, matchesPatterns, orm, secondsAgo } from "../query-builder.ts";
import { auditEvents } from "../schema/access.ts";
import { storable } from "../sql-text.ts";

export type AuditRow = typeof auditEvents.$inferSelect;

export type NewAuditRow = Omit<AuditRow, "id">;

/** One string that `jsonb` cannot hold must not cost the whole batch. */
const storableValue = (_key: string, value: unknown): unknown => (typeof value === "string" ? storable(value) : value);

/** The batch is one parameter, because the builder's one for each value could exceed PostgreSQL's limit of 65,535. */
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
export async function listAuditRows(db: Queryable, filter: AuditFilter): Promise<AuditRow[]> {
  const { action, caller, repo, before, limit } = filter;
  const wanted = and(
    before === undefined ? undefined : lt(auditEvents.id, before),
    action === undefined ? undefined : eq(auditEvents.action, action),
    caller === undefined ? undefined : eq(auditEvents.caller, caller),
    repo === undefined ? undefined : eq(auditEvents.repo, repo),
    matchesPatterns(auditEvents.repo, filter.repoPatterns),
  );
  return orm(db).select().from(auditEvents).where(wanted).orderBy(desc(auditEvents.id)).limit(limit);
}

/** Drops events older than `days`, and all but the newest `keep` of one action. */
export async function pruneAuditEvents(
  db: Queryable,
  days: number,
  capped: { action: string; keep: number },
): Promise<void> {
  await orm(db)
    .delete(auditEvents)
    .where(lt(auditEvents.at, secondsAgo(days * 86_400)));
  const isCapped = eq(auditEvents.action, capped.action);
  const newestToDrop = orm(db)
    .select({ id: auditEvents.id })
    .from(auditEvents)
    .where(isCapped)
    .orderBy(desc(auditEvents.id))
    .offset(capped.keep)
    .limit(fixedLimit(1));
  await orm(db)
    .delete(auditEvents)
    .where(and(isCapped, lte(auditEvents.id, newestToDrop)));
}
