import { z } from "zod";

/** The rules of `git check-ref-format --branch`, so that a name can be neither an option nor a refspec. */
export function isBranchName(name: string): boolean {
  const forbidden = /[\p{Cc}\p{Cs} ~^:?*[\\]|\.\.|@\{|\/\/|^[-/]|[/.]$|(^|\/)\.|\.lock(\/|$)/u;
  return name.length > 0 && name.length <= 255 && name !== "HEAD" && !forbidden.test(name);
}

export const branchNameSchema = z.string().refine(isBranchName, "must be a valid git branch name");

export const commitIdSchema = z
  .string()
  .regex(/^([0-9a-f]{40}|[0-9a-f]{64})$/, "must be a full commit id in lower-case hexadecimal");

/** A folder of a checkout, and the indexer to run there. Without one, the worker detects the languages. */
export const projectSchema = z.object({
  root: z
    .string()
    .transform((root) => root.replaceAll("\\", "/").replace(/^(\.(\/|$))+|(?<=.)\/+$/g, ""))
    .refine((root) => !/^\/|(^|\/)\.\.(\/|$)|\0/.test(root), "must be a folder inside the repository")
    .default(""),
  indexer: z.string().min(1).optional(),
});

/** Why a job failed, in words that give nothing of the repository away. */
export const jobFailures = {
  not_configured: "The repository is no longer configured for indexing",
  fetch_failed: "git could not fetch the commit",
  no_indexer: "The worker has no indexer for this repository",
  indexer_failed: "The indexer failed",
  timed_out: "The job ran past the worker's time limit",
  upload_failed: "The server did not accept the index",
  worker_failed: "The worker failed",
  worker_lost: "Every worker that took the job stopped answering",
} as const;

export type JobFailureCode = keyof typeof jobFailures;

export const jobErrorSchema = z.object({
  code: z.enum(Object.keys(jobFailures) as JobFailureCode[]),
  message: z.string().max(4096),
});

export const jobStateSchema = z.enum(["queued", "running", "succeeded", "failed", "cancelled"]);
const jobTriggerSchema = z.enum(["api", "push", "schedule"]);

export const jobSchema = z
  .object({
    job_id: z.string(),
    repo_id: z.string(),
    state: jobStateSchema,
    trigger: jobTriggerSchema.describe("Of the first request"),
    requests: z.int().describe("How many requests were merged into this job"),
    branch: z.string().optional().describe("Absent until a worker has learnt the default branch"),
    commit: z.string().optional().describe("Absent until a worker has fetched the branch"),
    attempts: z.int(),
    worker: z.string().optional(),
    upload_ids: z.array(z.string()).describe("Empty if the server already held the commit"),
    created_at: z.int().describe("Unix seconds, like the other times"),
    started_at: z.int().optional(),
    finished_at: z.int().optional(),
    error: jobErrorSchema.optional(),
  })
  .meta({ component: "Job" });

export const eventTypes = [
  "index.updated",
  "refresh.started",
  "refresh.completed",
  "refresh.failed",
  "federation.synced",
] as const;

/** What an outgoing webhook is told. `data` holds ids and counts, never paths, names or text from an index. */
export interface WebhookEvent {
  type: (typeof eventTypes)[number];
  repo_id?: string;
  data: Record<string, unknown>;
}

export type Project = z.output<typeof projectSchema>;
export type JobError = z.output<typeof jobErrorSchema>;
export type JobState = z.output<typeof jobStateSchema>;
export type JobTrigger = z.output<typeof jobTriggerSchema>;
export type ApiJob = z.output<typeof jobSchema>;
