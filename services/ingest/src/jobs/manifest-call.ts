import type { Subscription } from "@scipfed/bus";
import { ApiError, type CallReply, type CallRequest, chunkBytes } from "@scipfed/protocol";
import { confirmPart, heldJob, readRepository } from "@scipfed/store";
import { readManifest } from "../uploads/manifest.ts";
import type { JobQueue } from "./job-queue.ts";

type Reply = CallReply<"read_manifest">;

const documentsPerPage = 4000;

/** Tells a worker what a part holds, so that it can send a delta. It has the source, so privacy hides nothing here. */
export function answerManifestCall(queue: JobQueue): Subscription {
  return queue.bus.answer("read_manifest", async (request) => {
    const job = await heldJob(queue.db, request);
    if (!job) return { held: false };
    if (!queue.settings.enable_delta_upload) return { held: true };
    const { branch, root, indexer, confirm } = request;
    if (confirm) {
      const part = { branch, root, indexer, commit: confirm.commit, defaultBranch: confirm.default_branch };
      if (!(await confirmPart(queue.db, job.repo, part))) return { held: true };
    }
    return readPage(queue, job.repo, request).catch((error: unknown) => {
      // There is no such part yet, or the snapshot expired between two pages.
      if (error instanceof ApiError) return { held: true };
      throw error;
    });
  });
}

/** Cut to fit in a message. */
async function readPage(queue: JobQueue, repo: string, request: CallRequest<"read_manifest">): Promise<Reply> {
  const { branch, root, indexer, position } = request;
  const repoId = (await readRepository(queue.db, repo))?.id ?? 0;
  const query = { repo, branch, root, indexer, position, limit: documentsPerPage };
  const { data, seq, next } = await readManifest(queue, query);
  const sizeOf = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));
  let room = chunkBytes - sizeOf(data.versions);
  for (const [count, document] of data.documents.entries()) {
    room -= sizeOf(document);
    if (room >= 0) continue;
    if (count === 0) return { held: true };
    const page = { ...data, documents: data.documents.slice(0, count) };
    return { held: true, page, next: [repoId, seq, document.path] };
  }
  return { held: true, page: data, next };
}
