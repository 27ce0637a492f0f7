import { z } from "zod";

/** Sent with every message on the bus. Adding a field keeps it; a receiver refuses any other version. */
export const messageVersion = 1;

/** NATS's default limit, which the in-process bus enforces too. */
export const maxMessageBytes = 1_048_576;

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

/** What a worker asks of an ingest process. Each may be repeated. A field called `bytes` travels as raw bytes. */
export const calls = {
  send_chunk: {
    request: z.object({ ...attempt, upload_id: rowId, index: z.int().min(0), bytes: z.instanceof(Uint8Array) }),
    reply: held,
  },
};

export type QueueName = keyof typeof queues;
export type QueueMessage<Name extends QueueName> = z.output<(typeof queues)[Name]>;
export type CallName = keyof typeof calls;
export type CallRequest<Name extends CallName> = z.output<(typeof calls)[Name]["request"]>;
export type CallReply<Name extends CallName> = z.output<(typeof calls)[Name]["reply"]>;
