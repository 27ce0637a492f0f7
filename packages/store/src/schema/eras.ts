import { integer, pgTable, text } from "drizzle-orm/pg-core";

/** The eras of this database's present history, oldest first. `history/eras.ts` explains them. */
export const eras = pgTable("eras", {
  position: integer().primaryKey(),
  id: text().notNull(),
});

/** One row about the newest era. Its migration makes the table unlogged, which Drizzle cannot express. */
export const eraWitness = pgTable("era_witness", {
  marks: text().notNull(),
  serverStart: text("server_start").notNull(),
});
