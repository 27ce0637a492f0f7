import { type Caller, mayAccess } from "@scipfed/access";
import { checkRepoAccess } from "@scipfed/http";
import { ApiError, type ApiUpload, routes } from "@scipfed/protocol";
import { cancelUpload, getUpload, listUploads, retryUpload, type Upload } from "@scipfed/store";
import type { Ingest } from "../context.ts";
import { policiesOf, presentUpload } from "./present-upload.ts";

export function mountQueueRoutes(ingest: Ingest): void {
  const { app, db, bus, audit, cursors, settings } = ingest;

  /** Another repository's upload looks the same as none. */
  async function find(caller: Caller, id: string): Promise<Upload> {
    const upload = /^\d{1,15}$/.test(id) ? await getUpload(db, Number(id)) : undefined;
    if (upload && upload.state !== "receiving" && mayAccess(caller, upload.repo)) return upload;
    throw new ApiError("upload_not_found", "There is no such upload");
  }

  async function show(caller: Caller, id: string): Promise<{ data: ApiUpload }> {
    const upload = await find(caller, id);
    return { data: presentUpload(upload, (await policiesOf(ingest, [upload.repo]))(upload.repo)) };
  }

  app.mount(routes.getUpload, ({ caller, params }) => show(caller, params.id));

  app.mount(routes.listUploads, async ({ caller, query: { repo, state, cursor, ...query } }) => {
    checkRepoAccess(caller, repo);
    const scope = { list: "uploads", query: [repo, state] };
    const limit = Math.min(query.limit, settings.max_page_size, 1000);
    const before = cursor === undefined ? undefined : cursors.open<number>(scope, cursor);
    const rows = await listUploads(db, { patterns: caller.repoPatterns, repo, state, before, limit: limit + 1 });
    const page = rows.slice(0, limit);
    const policyOf = await policiesOf(ingest, [...new Set(page.map((upload) => upload.repo))]);
    const has_more = rows.length > limit;
    return {
      data: { uploads: page.map((upload) => presentUpload(upload, policyOf(upload.repo))) },
      meta: { has_more, cursor: has_more ? cursors.seal(scope, page.at(-1)?.id) : undefined },
    };
  });

  app.mount(routes.cancelUpload, async ({ caller, address, params }) => {
    const { id, repo } = await find(caller, params.id);
    if (!(await cancelUpload(db, id))) throw new ApiError("invalid_state", "The upload has already ended");
    audit.record({ action: "upload.cancelled", caller, address, repo, detail: { upload_id: params.id } });
    return show(caller, params.id);
  });

  app.mount(routes.retryUpload, async ({ caller, address, params }) => {
    const { id, repo } = await find(caller, params.id);
    if (!(await retryUpload(db, id))) {
      throw new ApiError(
        "invalid_state",
        "Only a queued upload that failed or was cancelled can be tried again, and not one that was no index or was purged",
      );
    }
    bus.publish("uploads", { upload_id: params.id });
    audit.record({ action: "upload.retried", caller, address, repo, detail: { upload_id: params.id } });
    return show(caller, params.id);
  });
}
