import { sql } from "drizzle-orm";
import { bigint, index, integer, jsonb, pgTable, primaryKey, text, timestamp } from "drizzle-orm/pg-core";
import { bytea, sortedText } from "./columns.ts";

/** Every upload's record, and the queue of those that wait. */
export const uploads = pgTable(
  "uploads",
  {
    id: bigint({ mode: "number" }).primaryKey().generatedAlwaysAsIdentity(),
    /** The repository may not exist yet. */
    repo: sortedText().notNull(),
    state: text().notNull(),
    request: jsonb().notNull(),
    /** How many parts its bytes come in. */
    parts: integer().notNull().default(1),
    /** Never falls, so that it tells the holder of a lease from one who lost it. */
    attempts: integer().notNull().default(0),
    attempts_left: integer().notNull().default(0),
    bytes_total: bigint({ mode: "number" }).notNull().default(0),
    bytes_read: bigint({ mode: "number" }).notNull().default(0),
    error: jsonb(),
    result: jsonb(),
    created_at: timestamp({ withTimezone: true }).notNull().defaultNow(),
    /** Null unless it was queued. A failed or cancelled upload loses it together with its bytes. */
    queued_at: timestamp({ withTimezone: true }),
    /** Nobody else takes it before this: a lease while it is processed, a back-off after a failure. */
    held_until: timestamp({ withTimezone: true }),
    finished_at: timestamp({ withTimezone: true }),
  },
  (table) => [
    index("uploads_by_repository").on(table.repo, table.id),
    index("uploads_waiting").on(table.repo, table.queued_at, table.id).where(sql`state in ('queued', 'processing')`),
    index("uploads_by_age").on(table.created_at),
  ],
);

export const uploadChunks = pgTable(
  "upload_chunks",
  {
    upload_id: bigint({ mode: "number" })
      .notNull()
      .references(() => uploads.id, { onDelete: "cascade" }),
    part: integer().notNull(),
    position: integer().notNull(),
    bytes: bytea().notNull(),
  },
  (table) => [primaryKey({ columns: [table.upload_id, table.part, table.position] })],
);
