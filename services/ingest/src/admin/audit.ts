import { checkRepoAccess, coversEveryRepo, type Handler } from "@scipfed/http";
import { type ApiAuditEvent, ApiError, routes } from "@scipfed/protocol";
import { type AuditRow, listAuditRows } from "@scipfed/store";
import type { AdminContext } from "../context.ts";

function describeEvent({ id, at, address, repo, ...rest }: AuditRow): ApiAuditEvent {
  return { id: String(id), at: at.toISOString(), ...rest, address: address ?? undefined, repo_id: repo ?? undefined };
}

export function mountAuditRoute({ app, db, settings }: AdminContext): void {
  const list: Handler<typeof routes.listAuditEvents> = async ({ caller, query: { cursor, ...filter } }) => {
    if (cursor !== undefined && !/^\d{1,15}$/.test(cursor))
      throw new ApiError("invalid_cursor", "Not a cursor of this list");
    checkRepoAccess(caller, filter.repo);
    const limit = Math.min(filter.limit, settings.max_page_size);
    const rows = await listAuditRows(db, {
      ...filter,
      repoPatterns: coversEveryRepo(caller) ? [] : caller.repoPatterns,
      before: cursor === undefined ? undefined : Number(cursor),
      limit: limit + 1,
    });
    const events = rows.slice(0, limit).map(describeEvent);
    const has_more = rows.length > limit;
    return { data: { events }, meta: { has_more, cursor: has_more ? events.at(-1)?.id : undefined } };
  };
  // An event keeps the id that its repository had at the time, and is found by that id.
  app.mount(routes.listAuditEvents, list, { followsRenames: false });
}
