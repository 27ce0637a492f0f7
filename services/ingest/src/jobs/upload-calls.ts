import { createHash } from "node:crypto";
import type { Subscription } from "@scipfed/bus";
import { ApiError, type CallReply, type CallRequest, chunkBytes } from "@scipfed/protocol";
import {
  type Attempt,
  addJobUpload,
  appendUploadChunk,
  checkDiskHeadroom,
  createUpload,
  diskFullRefusal,
  dropUploadPart,
  getUpload,
  heldJob,
  inTransaction,
  type Job,
  openJobUpload,
  queueUpload,
  readUploadChunks,
  type Transaction,
} from "@scipfed/store";
import { refusalAtCommit } from "../uploads/quota.ts";
import type { JobQueue } from "./job-queue.ts";

/** Answers the calls with which a worker turns an index into a queued upload. Any process can answer any of them. */
export function answerUploadCalls(queue: JobQueue): Subscription[] {
  const { bus } = queue;
  return [
    bus.answer("begin_upload", (request) => begin(queue, request)),
    bus.answer("send_chunk", (request) => receive(queue, request)),
    bus.answer("seal_upload", (request) => seal(queue, request)),
    bus.answer("read_upload", (request) =>
      whileHeld(queue, request, async (tx) => {
        const upload = await getUpload(tx, Number(request.upload_id));
        if (!upload || upload.state === "receiving") return {};
        return { upload: { state: upload.state, error: upload.error ?? undefined } };
      }),
    ),
  ];
}

/** Does the work only if the attempt holds the job, and the upload that it names is the one that it began last. */
function whileHeld<Reply extends object>(
  { db }: JobQueue,
  request: Attempt & { upload_id?: string },
  work: (tx: Transaction, job: Job) => Promise<Reply>,
): Promise<{ held: false } | (Reply & { held: true })> {
  return inTransaction(db, async (tx) => {
    const job = await heldJob(tx, request);
    if (!job || (request.upload_id !== undefined && request.upload_id !== job.openUpload)) return { held: false };
    return { ...(await work(tx, job)), held: true };
  });
}

function begin(queue: JobQueue, request: CallRequest<"begin_upload">): Promise<CallReply<"begin_upload">> {
  return whileHeld(queue, request, async (tx, job) => {
    const id = await createUpload(tx, {
      repo: job.repo,
      branch: job.wantedBranch ?? job.branch ?? request.branch,
      commit: job.wantedCommit ?? request.commit,
      commitTime: request.commit_time,
      defaultBranch: request.default_branch,
      root: request.root,
      indexer: request.indexer,
      encoding: "zstd",
      // A branch's tip is its truth, even after a forced push to an older commit.
      force: job.force || job.wantedCommit === null,
      delta: request.base_commit === undefined ? undefined : { baseCommit: request.base_commit },
    });
    await openJobUpload(tx, job.id, String(id));
    return { upload_id: String(id) };
  });
}

function receive(queue: JobQueue, request: CallRequest<"send_chunk">): Promise<CallReply<"send_chunk">> {
  const { upload_id: id, index, bytes } = request;
  const limit = queue.settings.max_upload_size;
  return whileHeld(queue, request, async (tx, job) => {
    if (index * chunkBytes + bytes.length > limit) return { refused: `The index is over the limit of ${limit} bytes` };
    await checkDiskHeadroom(queue.spec, index * chunkBytes + bytes.length);
    const noRoom = await refusalAtCommit(tx, queue.settings, job.repo, bytes.length);
    // The job fails, so the chunks that did arrive are of no more use.
    if (noRoom) await dropUploadPart(tx, Number(id));
    else await appendUploadChunk(tx, Number(id), 0, index, bytes);
    return { refused: noRoom?.message };
  }).catch((error: unknown) => {
    const full = error instanceof ApiError && error.code === "disk_full" ? error : diskFullRefusal(error);
    if (full) return { held: true, refused: full.message };
    throw error;
  });
}

async function seal(queue: JobQueue, request: CallRequest<"seal_upload">): Promise<CallReply<"seal_upload">> {
  const { upload_id: id } = request;
  const reply = await whileHeld(queue, request, async (tx, job) => {
    if (job.uploadIds.includes(id)) return {};
    const digest = createHash("sha256");
    for await (const bytes of readUploadChunks(tx, Number(id))) digest.update(bytes);
    if (digest.digest("hex") !== request.sha256) return { refused: "The chunks that arrived have another digest" };
    if (!(await queueUpload(tx, Number(id)))) return { refused: "The upload expired, or its repository was deleted" };
    await addJobUpload(tx, job.id, id);
    return {};
  });
  if (reply.held) queue.bus.publish("uploads", { upload_id: id });
  return reply;
}
