import type { ApiRequest } from "@scipfed/http";
import { ApiError, routes, type UploadRequest } from "@scipfed/protocol";
import {
  createUpload,
  dropUploadPart,
  getUpload,
  inTransaction,
  queueUpload,
  readUploadParts,
  type Upload,
} from "@scipfed/store";
import type { Ingest } from "../context.ts";
import { checkRoom, refusalAtCommit } from "./quota.ts";
import { bodyOf, statedSize, storeSpool, tooLarge, withSpool } from "./spool.ts";
import { admit, enqueue, holdRepository } from "./submit.ts";
import { checkLabel, checkRoot } from "./upload-request.ts";

type Call = ApiRequest<typeof routes.uploadSourcegraph>;

/** `src` retries no 429 and gives up on any 5xx, so its uploads are always queued, and never limited or shed. */
export function mountSourcegraphRoutes(ingest: Ingest): void {
  ingest.app.mount(routes.probeSourcegraphUpload, () => new Response(null));
  ingest.app.mount(routes.uploadSourcegraph, (call) => receive(ingest, call), { rateLimited: false, shed: false });
}

async function receive(ingest: Ingest, call: Call): Promise<Response> {
  const { db, settings } = ingest;
  const { query } = call;
  if (query.uploadId !== undefined) {
    const upload = await getUpload(db, query.uploadId);
    if (upload?.repo !== query.repository)
      throw new ApiError("upload_not_found", "There is no such upload, or it has expired");
    await (query.done ? finish(ingest, call, upload) : receivePart(ingest, call, upload));
    return new Response(null, { status: 204 });
  }
  if (query.done || query.index !== undefined) throw new ApiError("invalid_request", "index and done need uploadId");

  const request: UploadRequest = {
    repo: query.repository,
    commit: checkLabel("commit", query.commit) ?? "",
    pullRequest: call.caller.pullRequest,
    root: checkRoot(query.root ?? ""),
    indexer: checkLabel("indexerName", query.indexerName),
    indexerVersion: checkLabel("indexerVersion", query.indexerVersion),
  };
  await admit(ingest, request, true);
  const limit = settings.max_upload_size;
  await checkRoom(ingest, { repo: request.repo, bytes: statedSize(call.incoming, limit), queued: true });
  let id: number;
  if (query.multiPart) {
    if (query.numParts === undefined) throw new ApiError("invalid_request", "multiPart needs numParts");
    id = await inTransaction(db, async (tx) => {
      const repo = await holdRepository(tx, call.caller, request.repo);
      return createUpload(tx, { ...request, repo }, query.numParts);
    });
  } else {
    id = await withSpool(bodyOf(call.incoming, limit), limit, (spool) => enqueue(ingest, request, spool, call.caller));
    recordQueued(ingest, call, id, request);
  }
  return Response.json({ id: String(id) }, { status: 202 });
}

async function receivePart(ingest: Ingest, { query, incoming, caller }: Call, upload: Upload): Promise<void> {
  const { db, settings } = ingest;
  const part = query.index;
  if (part === undefined || part >= upload.parts) {
    throw new ApiError("invalid_request", `index must be from 0 to ${upload.parts - 1}`);
  }
  if (upload.state !== "receiving") throw new ApiError("invalid_request", "The upload has already been finished");
  const limit = settings.max_upload_size;
  try {
    const replaced = (await readUploadParts(db, upload.id)).get(part) ?? 0;
    const checkFor = (size: number): Promise<void> =>
      checkRoom(ingest, { repo: upload.repo, bytes: size - replaced, queued: true });
    await checkFor(statedSize(incoming, limit));
    await withSpool(bodyOf(incoming, limit), limit, async (spool) => {
      await checkFor(spool.size);
      await inTransaction(db, async (tx) => {
        const repo = await holdRepository(tx, caller, upload.repo);
        await dropUploadPart(tx, upload.id, part);
        if (sum((await readUploadParts(tx, upload.id)).values()) + spool.size > limit) throw tooLarge(limit);
        await storeSpool(tx, spool, upload.id, part);
        const refusal = await refusalAtCommit(tx, settings, repo);
        if (refusal) throw refusal;
      });
    });
  } catch (error) {
    // The client gives up now, and the parts that did arrive would fill the quota for another hour.
    if (error instanceof ApiError && error.code === "quota_exceeded") await dropUploadPart(db, upload.id);
    throw error;
  }
}

async function finish(ingest: Ingest, call: Call, upload: Upload): Promise<void> {
  const { db, bus, settings } = ingest;
  if (upload.state !== "receiving") return;
  const arrived = await readUploadParts(db, upload.id);
  const missing = Array.from({ length: upload.parts }, (_, part) => part).filter((part) => !arrived.has(part));
  if (missing.length > 0) {
    throw new ApiError(
      "invalid_request",
      `${missing.length} of ${upload.parts} parts are missing, such as part ${missing[0]}`,
    );
  }
  if (sum(arrived.values()) > settings.max_upload_size) throw tooLarge(settings.max_upload_size);
  if (!(await queueUpload(db, upload.id))) return;
  bus.publish("uploads", { upload_id: String(upload.id) });
  recordQueued(ingest, call, upload.id, upload.request);
}

function recordQueued({ audit }: Ingest, call: Call, id: number, { repo, commit }: UploadRequest): void {
  const { caller, address, log } = call;
  log.info({ repo, upload: String(id) }, "Upload queued");
  audit.record({
    action: "upload.received",
    caller,
    address,
    repo,
    detail: { commit, upload_type: "full", upload_id: String(id), state: "queued" },
  });
}

function sum(sizes: Iterable<number>): number {
  return [...sizes].reduce((total, size) => total + size, 0);
}
