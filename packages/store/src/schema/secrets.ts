import { pgTable, text } from "drizzle-orm/pg-core";
import { bytea } from "./columns.ts";

/** Keys that are made once, so that replicas and restarts agree on them. */
export const secrets = pgTable("secrets", {
  name: text().primaryKey(),
  value: bytea().notNull(),
});
