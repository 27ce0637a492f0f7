import { z } from "zod";
import { statsSchema } from "./objects.ts";

const warningSchema = z.object({ code: z.string(), count: z.int(), example: z.string().optional() });

export const changedFileSchema = z.object({
  path: z.string().min(1),
  change_type: z.enum(["added", "modified", "deleted", "renamed"]),
  old_path: z.string().nullish(),
  hash: z.string().nullish(),
});

/** Package, as `scheme manager name`, to its versions by slot. A free slot holds null. */
export const versionTableSchema = z.record(z.string(), z.array(z.string().nullable()));

/**
 * What scipfed's own clients put in front of a delta's documents, as JSON in field 1000 of the SCIP index, where it
 * meets no proxy's limit on headers. Unlike the headers it carries the part's whole version table.
 */
export const deltaPlanSchema = z.object({
  changes: z.array(changedFileSchema),
  versions: versionTableSchema,
  externals: z.enum(["keep", "replace"]),
});

export const uploadResultSchema = z
  .object({
    repo_id: z.string(),
    upload_id: z.string(),
    upload_type: z.enum(["full", "delta"]),
    state: z.enum(["succeeded", "superseded"]),
    unchanged: z.boolean().optional().describe("The branch already held this commit and content"),
    branch: z.string(),
    commit: z.string(),
    sync_seq: z.int(),
    languages: z.array(z.string()),
    stats: statsSchema.describe("Of the files applied"),
    documents_written: z.int(),
    documents_reused: z.int(),
    warnings: z.array(warningSchema),
    duration_ms: z.int(),
    verification_ms: z.int().optional(),
    compressed_size: z.int().optional(),
    compression_ratio: z.number().optional(),
    base_commit: z.string().optional(),
    files_changed: z.int().optional(),
    files_unchanged: z.int().optional(),
    suggest_full_upload: z.boolean().optional(),
    suggest_reason: z.string().optional(),
  })
  .meta({ component: "UploadResult" });

export const uploadStateSchema = z.enum(["queued", "processing", "succeeded", "failed", "superseded", "cancelled"]);

export const uploadSchema = z
  .object({
    upload_id: z.string(),
    repo_id: z.string(),
    state: uploadStateSchema,
    upload_type: z.enum(["full", "delta"]),
    branch: z.string().optional(),
    commit: z.string().optional(),
    attempts: z.int(),
    created_at: z.int().describe("Unix seconds, like finished_at"),
    finished_at: z.int().optional(),
    progress: z.object({ bytes_read: z.int(), bytes_total: z.int() }),
    error: z.object({ code: z.string(), message: z.string(), current_commit: z.string().optional() }).optional(),
    result: uploadResultSchema.optional(),
  })
  .meta({ component: "Upload" });

/** What an OIDC token says of the pull or merge request that its job runs for. */
export interface PullRequestJob {
  /** GitLab's tokens have none, and nor have GitHub's once the request is merged. */
  number?: string | undefined;
  /** The git branch that the request proposes. */
  source?: string | undefined;
  /** The job runs on code that has been accepted. */
  merged: boolean;
}

/** Everything about an upload but its bytes, however it arrived. Queued uploads store it. */
export interface UploadRequest {
  repo: string;
  commit: string;
  commitTime?: number;
  /** What the branch was at before the push that brought this commit. */
  previousCommit?: string;
  branch?: string;
  /** What the sender says the repository's default branch is. */
  defaultBranch?: string;
  /** From the sender's token. It limits the branches that the upload may change. */
  pullRequest?: PullRequestJob;
  root?: string;
  /** Names the part to replace, with `root`. */
  indexer?: string;
  /** Describes the upload, and names no part. */
  indexerName?: string;
  indexerVersion?: string;
  languages?: string[];
  encoding?: "gzip" | "zstd";
  force?: boolean;
  allowEmpty?: boolean;
  skipVerification?: boolean;
  repair?: boolean;
  /** The index may be one that the server has read before, so if it changes nothing it leaves the part's age alone. */
  keepAge?: boolean;
  /** The named part goes, and nothing takes its place. The body is an index with no documents. */
  removePart?: boolean;
  delta?: { baseCommit: string; changes?: ChangedFile[] };
}

export type Warning = z.output<typeof warningSchema>;
export type ChangedFile = z.output<typeof changedFileSchema>;
export type DeltaPlan = z.output<typeof deltaPlanSchema>;
export type UploadResult = z.output<typeof uploadResultSchema>;
export type UploadState = z.output<typeof uploadStateSchema>;
export type ApiUpload = z.output<typeof uploadSchema>;
