import { bigint, boolean, index, integer, pgTable, primaryKey } from "drizzle-orm/pg-core";
import { instant, sortedText } from "./columns.ts";

/** Since when a repository has provided a package without a break. See packages/claims.ts. */
export const packageClaims = pgTable(
  "package_claims",
  {
    /** Orders the claims. Unlike a time, it cannot tie or run backwards. */
    position: bigint({ mode: "number" }).notNull().generatedAlwaysAsIdentity(),
    repo_id: integer().notNull(),
    /** The default branch or a tag provides the package, and not only some other branch. */
    established: boolean().notNull(),
    package: sortedText().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.package, table.repo_id] }),
    index("package_claims_by_repository").on(table.repo_id),
  ],
);

/** The only repository that may provide a package. It goes by id, since the repository need not exist. */
export const packagePins = pgTable("package_pins", {
  package: sortedText().primaryKey(),
  repo: sortedText().notNull(),
  /** It comes from the configuration file, and not from the API. */
  configured: boolean().notNull(),
  pinnedAt: instant("pinned_at").notNull().defaultNow(),
});

/** The ids that a repository had before it was renamed. One that was renamed back has its present id here too. */
export const formerNames = pgTable(
  "former_names",
  {
    name: sortedText().primaryKey(),
    repoId: integer("repo_id").notNull(),
    position: integer().notNull().generatedAlwaysAsIdentity(),
  },
  (table) => [index("former_names_by_repository").on(table.repoId)],
);

/** The size of a repository's rows when it had this revision. It can be measured again at any time. */
export const repositorySizes = pgTable("repository_sizes", {
  repo_id: integer().primaryKey(),
  revision: integer().notNull(),
  bytes: bigint({ mode: "number" }).notNull(),
});

/** Rows that only take up room, which a purge gives up to work on a full disk. An index would need room to be emptied. */
export const spaceReserve = pgTable("space_reserve", { filler: bigint({ mode: "number" }).notNull() });
