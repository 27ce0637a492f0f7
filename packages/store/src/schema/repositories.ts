import type { Privacy } from "@scipfed/protocol";
import { sql } from "drizzle-orm";
import { boolean, index, integer, pgTable, primaryKey, smallint, text, uniqueIndex } from "drizzle-orm/pg-core";
import { bytea, instant, jsonb, sortedText } from "./columns.ts";

/** Which remote a repository is a copy of, and how it stands. Times are in Unix seconds. */
export interface Mirror {
  server: string;
  /** The remote's `revision` of the repository, and the id and `sync_seq` there of the snapshot that is held. */
  revision: string;
  snapshotId: string;
  seq: number;
  /** Its version tables are the remote's, slot for slot, so the remote's deltas fit it. */
  takesDeltas: boolean;
  /** When it was last known to equal the remote's head, and when it counts as stale if no sync has come since. */
  syncedAt: number;
  staleAt: number;
  /** Why the last sync did not bring it up to date. */
  failure: string | null;
  /** When the remote was last listed, it had nothing for this server but what is mirrored. */
  complete: boolean;
}

/*
 * Removal has two steps, so that a reader who has just chosen a snapshot can finish with it: a row first loses its name
 * or gets an `expired_at`, and the collector deletes it after a grace period.
 */

export const repositories = pgTable(
  "repositories",
  {
    id: integer().primaryKey().generatedAlwaysAsIdentity(),
    /** The API's repository id. Null once deleted. */
    name: sortedText().unique(),
    displayName: text("display_name").notNull().default(""),
    description: text().notNull().default(""),
    /** Set through the API; it wins over `configured_branch`, which comes from the file. */
    preferredBranch: text("preferred_branch"),
    configuredBranch: text("configured_branch"),
    /** What CI or the indexer worker last said the default branch is. It counts only if neither of those two is set. */
    reportedBranch: text("reported_branch"),
    defaultBranchId: integer("default_branch_id"),
    /** What the API changed, over the file's settings. */
    privacy: jsonb().$type<Partial<Privacy>>().notNull().default({}),
    /** The newest snapshot on any branch. */
    syncSeq: integer("sync_seq").notNull().default(0),
    /** Rises with anything that can change an answer. */
    revision: integer().notNull().default(0),
    lastDocumentId: integer("last_document_id").notNull().default(0),
    /** When the collector should next look at it. */
    collectAt: instant("collect_at"),
    /** Set by a rebuild. Unused documents stay until then, for readers under way, and are deleted afterwards. */
    sweepAt: instant("sweep_at"),
    /** Null unless it is a copy of a remote's repository. */
    mirror: jsonb().$type<Mirror>(),
  },
  (table) => [index("repositories_to_collect").on(table.collectAt)],
);

export const branches = pgTable(
  "branches",
  {
    id: integer().primaryKey().generatedAlwaysAsIdentity(),
    repoId: integer("repo_id").notNull(),
    /** Null once deleted or expired. */
    name: sortedText(),
    headSeq: integer("head_seq").notNull(),
    /** For a pull request, the git branch that it proposes, as the OIDC token of its job named it. */
    source: text(),
    /** The time of the last upload, even of one that changed nothing. */
    updatedAt: instant("updated_at").notNull().defaultNow(),
  },
  (table) => [uniqueIndex("branches_by_name").on(table.repoId, table.name)],
);

export const snapshots = pgTable(
  "snapshots",
  {
    repo_id: integer().notNull(),
    seq: integer().notNull(),
    branch_id: integer().notNull(),
    branch: text().notNull(),
    commit: text().notNull(),
    totals: jsonb().notNull(),
    /** Each part's commit and version table. */
    parts: jsonb().notNull(),
    created_at: instant("created_at").notNull().defaultNow(),
    expired_at: instant("expired_at"),
    /** The oldest version of the analysis that made any of its documents, links or counts. */
    analysis: smallint().notNull().default(1),
    /** By part id, when the part was last uploaded again without a change, in Unix seconds. */
    renewals: jsonb(),
  },
  (table) => [
    primaryKey({ columns: [table.repo_id, table.seq] }),
    index("snapshots_by_analysis").on(table.analysis, table.repo_id),
    index("snapshots_renewed").on(table.repo_id).where(sql`${table.renewals} is not null`),
  ],
);

/** What a part's checkout said beside its index. Parts name a row by its hash, so unchanged facts are stored once. */
export const checkoutFacts = pgTable(
  "checkout_facts",
  { repo_id: integer().notNull(), hash: text().notNull(), facts: jsonb().notNull() },
  (table) => [primaryKey({ columns: [table.repo_id, table.hash] })],
);

/** A path's document on a branch, from `from_seq` until before `to_seq`. See files/membership.ts. */
export const memberships = pgTable(
  "memberships",
  {
    repo_id: integer().notNull(),
    branch_id: integer().notNull(),
    from_seq: integer().notNull(),
    to_seq: integer().notNull(),
    part: integer().notNull(),
    document_id: integer().notNull(),
    symbol_count: integer().notNull(),
    ref_count: integer().notNull(),
    call_count: integer().notNull(),
    kinds: integer().notNull(),
    position_encoding: integer().notNull().default(0),
    listed: boolean().notNull(),
    has_source: boolean().notNull(),
    path: sortedText().notNull(),
    language: text().notNull(),
    hash: bytea().notNull(),
    slots: integer().array(),
    shadowed: integer().array(),
    callable: integer().array(),
  },
  (table) => [
    // Leading with to_seq keeps a head's rows together, however much history there is. The predicate is always true:
    // it keeps the planner, which has no statistics after a first upload, from using this index for other look-ups.
    uniqueIndex("memberships_by_path")
      .on(table.repo_id, table.branch_id, table.to_seq, table.path, table.part)
      .where(sql`${table.path} >= ''`),
    index("memberships_by_document")
      .on(table.repo_id, table.document_id, table.branch_id, table.to_seq)
      .where(sql`${table.document_id} > 0`),
  ],
);

/** The packages that a snapshot is a home of. */
export const providedPackages = pgTable(
  "provided_packages",
  {
    repo_id: integer().notNull(),
    seq: integer().notNull(),
    branch_id: integer().notNull(),
    definitions: integer().notNull(),
    package: sortedText().notNull(),
    version: sortedText().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.package, table.version, table.repo_id, table.seq] }),
    index("provided_packages_by_snapshot").on(table.repo_id, table.seq),
  ],
);

/** The packages that the head of a branch refers to. */
export const usedPackages = pgTable(
  "used_packages",
  {
    repo_id: integer().notNull(),
    branch_id: integer().notNull(),
    refs: integer().notNull(),
    package: sortedText().notNull(),
    version: sortedText().notNull(),
  },
  (table) => [
    primaryKey({ columns: [table.package, table.repo_id, table.branch_id, table.version] }),
    index("used_packages_by_branch").on(table.repo_id, table.branch_id),
  ],
);
