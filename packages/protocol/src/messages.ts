import { z } from "zod";
import { branchNameSchema, commitIdSchema, jobErrorSchema, projectSchema } from "./job.ts";
import { uploadRoutes } from "./routes/uploads.ts";
import { uploadSchema } from "./upload.ts";

/** Sent with every message on the bus. A receiver refuses any other version, and drops fields that it does not know. */
export const messageVersion = 1;

/** NATS's default limit, which the in-process bus enforces too. */
export const maxMessageBytes = 1_048_576;

/** The most of an index that one message carries. */
export const chunkBytes = 524_288;

/** How much of a job's log is kept, in characters. */
export const logTailLength = 16_384;

const rowId = z.string().regex(/^[\w-]{1,64}$/);

/**
 * Work queues. A message only says that a row in the database wants attention, so losing, repeating or reordering one
 * does no harm. Its one field is its key.
 */
export const queues = {
  uploads: z.object({ upload_id: rowId }),
  jobs: z.object({ job_id: rowId }),
};

/** The worker makes up the secret when it claims the job, so that it never travels in a reply. */
const attempt = { job_id: rowId, secret: z.string().min(32).max(128) };

/** False once the job is cancelled, over, or given to another worker. Nothing was changed then. */
const held = z.object({ held: z.boolean() });

const part = { branch: branchNameSchema, root: z.string().max(4096), indexer: z.string().min(1).max(256) };

const progress = {
  ...attempt,
  log: z.string().max(logTailLength),
  branch: branchNameSchema.optional(),
  commit: commitIdSchema.optional(),
};

/** A later worker may fail in a way that this release has no code for, and its job must still end. */
const reportedError = jobErrorSchema.extend({ code: jobErrorSchema.shape.code.catch("worker_failed") });

/** Where the next page starts. It names the snapshot, so that all pages come from one. */
const manifestPosition = z.tuple([z.int32().min(0), z.int32().min(0), z.string()]);

const assignmentSchema = z.object({
  repo: z.string(),
  url: z.string().min(1),
  branch: branchNameSchema.optional(),
  commit: commitIdSchema.optional(),
  force: z.boolean(),
  projects: z.array(projectSchema),
  max_bytes: z.int().positive(),
  heartbeat_ms: z.int().positive(),
});

/**
 * What a worker asks of an ingest process. Each may be repeated. None names a repository: the job decides that.
 * A field called `bytes` travels as raw bytes.
 */
export const calls = {
  claim_job: {
    request: z.object({ ...attempt, worker: z.string().max(256) }),
    reply: z.object({ assignment: assignmentSchema.optional() }),
  },
  heartbeat: { request: z.object(progress), reply: held },
  /**
   * No page means that a delta is not possible. A worker sends `confirm` before it indexes: a page at that commit then
   * means that the part has been counted as uploaded again, and that the worker can skip it.
   */
  read_manifest: {
    request: z.object({
      ...attempt,
      ...part,
      position: manifestPosition.optional(),
      confirm: z.object({ commit: commitIdSchema, default_branch: branchNameSchema.optional() }).optional(),
    }),
    reply: held.extend({ page: uploadRoutes.getManifest.data.optional(), next: manifestPosition.optional() }),
  },
  begin_upload: {
    request: z.object({
      ...attempt,
      ...part,
      commit: commitIdSchema,
      commit_time: z.int().min(0),
      base_commit: z.string().optional(),
      default_branch: branchNameSchema.optional(),
    }),
    reply: held.extend({ upload_id: rowId.optional() }),
  },
  /** The reply comes once the chunk is in the database, and the worker waits for it before it sends the next. */
  send_chunk: {
    request: z.object({
      ...attempt,
      upload_id: rowId,
      index: z.int().min(0),
      bytes: z.instanceof(Uint8Array).refine((bytes) => bytes.length <= chunkBytes, "is too long for a chunk"),
    }),
    reply: held.extend({ refused: z.string().optional() }),
  },
  /** Queues the upload if its stored chunks have this SHA-256. */
  seal_upload: {
    request: z.object({ ...attempt, upload_id: rowId, sha256: z.string().regex(/^[0-9a-f]{64}$/) }),
    reply: held.extend({ refused: z.string().optional() }),
  },
  read_upload: {
    request: z.object({ ...attempt, upload_id: rowId }),
    reply: held.extend({ upload: uploadSchema.pick({ state: true, error: true }).optional() }),
  },
  /** `released` hands the job back to the queue, as a worker does when it shuts down. */
  finish_job: {
    request: z.object({ ...progress, outcome: z.union([z.enum(["succeeded", "released"]), reportedError]) }),
    reply: held,
  },
};

export type Assignment = z.output<typeof assignmentSchema>;
export type QueueName = keyof typeof queues;
export type QueueMessage<Name extends QueueName> = z.output<(typeof queues)[Name]>;
export type CallName = keyof typeof calls;
export type CallRequest<Name extends CallName> = z.output<(typeof calls)[Name]["request"]>;
export type CallReply<Name extends CallName> = z.output<(typeof calls)[Name]["reply"]>;
