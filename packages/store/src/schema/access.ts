import type { Scope } from "@scipfed/protocol";
import { bigint, index, integer, pgTable, text } from "drizzle-orm/pg-core";
import { bytea, instant, jsonb, sortedText } from "./columns.ts";

/** Only a token's SHA-256 is kept. A revoked row stays, so that its holder can be told why it fails. */
export const apiTokens = pgTable("api_tokens", {
  id: sortedText().primaryKey(),
  hash: bytea().notNull().unique(),
  name: text().notNull(),
  scopes: text().array().$type<Scope[]>().notNull(),
  repoPatterns: text("repo_patterns").array().notNull(),
  rateLimit: integer("rate_limit"),
  createdAt: instant("created_at").notNull().defaultNow(),
  createdBy: text("created_by").notNull(),
  expiresAt: instant("expires_at"),
  lastUsedAt: instant("last_used_at"),
  revokedAt: instant("revoked_at"),
});

/** Refers to no other table, so that an event outlives its repository and its token. */
export const auditEvents = pgTable(
  "audit_events",
  {
    id: bigint({ mode: "number" }).primaryKey().generatedAlwaysAsIdentity(),
    at: instant("at").notNull(),
    action: text().notNull(),
    caller: text().notNull(),
    address: text(),
    repo: text(),
    detail: jsonb().$type<Record<string, unknown>>().notNull(),
    count: integer().notNull(),
  },
  (table) => [index("audit_events_action").on(table.action, table.id), index("audit_events_at").on(table.at)],
);
