import type { ApiUpload, UploadRequest, UploadResult, UploadState } from "@scipfed/protocol";
import { sql } from "drizzle-orm";
import { bigint, index, integer, pgTable, primaryKey, text } from "drizzle-orm/pg-core";
import { bytea, instant, jsonb, sortedText } from "./columns.ts";

/** Every upload's record, and the queue of those that wait. */
export const uploads = pgTable(
  "uploads",
  {
    id: bigint({ mode: "number" }).primaryKey().generatedAlwaysAsIdentity(),
    /** The repository may not exist yet. */
    repo: sortedText().notNull(),
    /** The API never shows one that is still `receiving` its bytes. */
    state: text().$type<UploadState | "receiving">().notNull(),
    request: jsonb().$type<UploadRequest>().notNull(),
    /** How many parts its bytes come in. */
    parts: integer().notNull().default(1),
    /** Never falls, so that it tells the holder of a lease from one who lost it. */
    attempts: integer().notNull().default(0),
    attemptsLeft: integer("attempts_left").notNull().default(0),
    bytesTotal: bigint("bytes_total", { mode: "number" }).notNull().default(0),
    bytesRead: bigint("bytes_read", { mode: "number" }).notNull().default(0),
    error: jsonb().$type<NonNullable<ApiUpload["error"]>>(),
    result: jsonb().$type<Omit<UploadResult, "upload_id">>(),
    createdAt: instant("created_at").notNull().defaultNow(),
    /** Null unless it was queued. A failed or cancelled upload loses it together with its bytes. */
    queuedAt: instant("queued_at"),
    /** Nobody else takes it before this: a lease while it is processed, a back-off after a failure. */
    heldUntil: instant("held_until"),
    finishedAt: instant("finished_at"),
  },
  (table) => [
    index("uploads_by_repository").on(table.repo, table.id),
    index("uploads_waiting").on(table.repo, table.queuedAt, table.id).where(sql`state in ('queued', 'processing')`),
    index("uploads_by_age").on(table.createdAt),
  ],
);

export const uploadChunks = pgTable(
  "upload_chunks",
  {
    uploadId: bigint("upload_id", { mode: "number" })
      .notNull()
      .references(() => uploads.id, { onDelete: "cascade" }),
    part: integer().notNull(),
    position: integer().notNull(),
    bytes: bytea().notNull(),
  },
  (table) => [primaryKey({ columns: [table.uploadId, table.part, table.position] })],
);
