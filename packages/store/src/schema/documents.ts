import { index, integer, pgTable, primaryKey, smallint, text, uniqueIndex } from "drizzle-orm/pg-core";
import { bytea, sortedText, tsvector } from "./columns.ts";

/*
 * A document and the rows that lead to it are written once and never changed, so an unchanged file costs nothing.
 * The look-up rows only say where to look: every answer is read from the document itself.
 */

export const documents = pgTable(
  "documents",
  {
    repo_id: integer().notNull(),
    id: integer().notNull(),
    /** The version of the analysis that made its kinds, calls and look-up rows. A rebuild writes a new document. */
    analysis: smallint().notNull().default(1),
    /** Null once a repair has replaced the document. */
    hash: bytea(),
    structure: bytea().notNull(),
    detail: bytea().notNull(),
    source: bytea(),
  },
  (table) => [
    primaryKey({ columns: [table.repo_id, table.id] }),
    uniqueIndex("documents_by_hash").on(table.hash, table.repo_id, table.analysis),
  ],
);

/** The documents that mention a family of symbols. See format/postings.ts. */
export const postings = pgTable(
  "postings",
  {
    repo_id: integer().notNull(),
    key: integer().notNull(),
    document_id: integer().notNull(),
    mask: integer().notNull(),
  },
  (table) => [primaryKey({ columns: [table.repo_id, table.key, table.document_id, table.mask] })],
);

/** Definitions other than parameters, by name, across all repositories. */
export const names = pgTable(
  "names",
  {
    repo_id: integer().notNull(),
    document_id: integer().notNull(),
    definition: integer().notNull(),
    /** Among equal names, the likelier ones come first, so that a bounded scan finds them. */
    rank: smallint().notNull(),
    traits: smallint().notNull(),
    folded: sortedText().notNull(),
    name: text().notNull(),
    qualifier: text().notNull(),
  },
  (table) => [index("names_by_name").on(table.folded, table.rank), index("names_by_repository").on(table.repo_id)],
);

/** A run of one document's definitions. Indexing runs takes a fraction of the time that indexing each would. */
export const searchBlocks = pgTable(
  "search_blocks",
  {
    repo_id: integer().notNull(),
    document_id: integer().notNull(),
    first_definition: integer().notNull(),
    /** One byte for each definition. */
    traits: bytea().notNull(),
    /** Each name between line feeds: lower case, and as written. */
    folded: sortedText().notNull(),
    names: text().notNull(),
    terms: tsvector().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.repo_id, table.document_id, table.first_definition] }),
    index("search_blocks_by_trigram").using("gin", table.folded.op("gin_trgm_ops")),
    index("search_blocks_by_term").using("gin", table.terms),
  ],
);
