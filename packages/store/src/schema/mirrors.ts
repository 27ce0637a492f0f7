import { integer, pgTable, text } from "drizzle-orm/pg-core";
import { instant, jsonb } from "./columns.ts";

/** One row for each mirrored remote: whose turn it is to sync it, and how the last sync went. */
export const mirrorSyncs = pgTable("mirror_syncs", {
  server: text().primaryKey(),
  due_at: instant("due_at").notNull().defaultNow(),
  /** Names the sync that is running, which keeps moving `due_at` on. If its process dies, the row falls due again. */
  holder: text(),
  /** How many syncs in a row have failed. */
  failures: integer().notNull().default(0),
  /** By repository id, why it is not mirrored. */
  staying: jsonb().notNull().default({}),
});
