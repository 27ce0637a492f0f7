import type { ApiRequest, Reply } from "@scipfed/http";
import { ApiError, type DataOf, routes } from "@scipfed/protocol";
import type { Ingest } from "../context.ts";
import { policiesOf, presentMessage, presentResult } from "./present-upload.ts";
import { checkRoom } from "./quota.ts";
import { bodyOf, statedSize, withSpool } from "./spool.ts";
import { admit, applyNow, enqueue, isUnavailable } from "./submit.ts";
import { parseUploadRequest } from "./upload-request.ts";

type UploadRoute = typeof routes.uploadFull | typeof routes.uploadDelta;

export function mountUploadRoutes(ingest: Ingest): void {
  ingest.app.mount(routes.uploadFull, (call) => receive(ingest, call, false));
  ingest.app.mount(routes.uploadDelta, (call) => receive(ingest, call, true));
}

async function receive(
  ingest: Ingest,
  call: ApiRequest<UploadRoute>,
  isDelta: boolean,
): Promise<Reply<DataOf<UploadRoute>>> {
  const startedAt = Date.now();
  const request = parseUploadRequest(call, isDelta);
  const { repo, branch, commit } = request;
  const queued = /(^|[\s,])respond-async($|[\s,;])/i.test(call.header("Prefer") ?? "");
  const record = (outcome: Record<string, string>): void => {
    const detail = { branch, commit, upload_type: isDelta ? "delta" : "full", ...outcome };
    ingest.audit.record({ action: "upload.received", caller: call.caller, address: call.address, repo, detail });
  };
  await admit(ingest, request, queued);

  const limit = ingest.settings.max_upload_size;
  try {
    const stated = statedSize(call.incoming, limit);
    await checkRoom(ingest, { repo, bytes: stated, queued });
    return await withSpool(bodyOf(call.incoming, limit), limit, async (spool) => {
      if (queued) {
        const upload_id = String(await enqueue(ingest, request, spool, call.caller));
        call.log.info({ repo, upload: upload_id }, "Upload queued");
        record({ upload_id, state: "queued" });
        const headers = { Location: `/v1/uploads/${upload_id}`, "Preference-Applied": "respond-async" };
        return { data: { upload_id, state: "queued" }, status: 202, headers };
      }
      if (spool.size > stated) await checkRoom(ingest, { repo, bytes: spool.size, queued });
      const result = await applyNow({ ...ingest, logger: call.log }, request, spool, startedAt, call.caller);
      record({ upload_id: result.upload_id, state: result.state });
      const data =
        result.warnings.length > 0 ? presentResult(result, (await policiesOf(ingest, [repo]))(repo)) : result;
      return { data, meta: { sync_seq: result.sync_seq } };
    });
  } catch (error) {
    if (!(error instanceof ApiError) || isUnavailable(error)) throw error;
    record({ state: "failed", code: error.code });
    call.log.warn({ repo, code: error.code, reason: error.message }, "Upload refused");
    const policy = (await policiesOf(ingest, [repo]))(repo);
    throw new ApiError(error.code, presentMessage(error.code, error.message, policy), error.extras);
  }
}
