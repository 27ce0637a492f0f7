import { setTimeout as sleep } from "node:timers/promises";
import { checkCoversEveryRepo, checkRepoAccess, coversEveryRepo } from "@scipfed/http";
import { ApiError, type BodyOf, type DataOf, routes } from "@scipfed/protocol";
import {
  connect,
  disconnect,
  findPurgeable,
  listUsage,
  measureRepositories,
  purgeUploads,
  readDatabaseSize,
  readRepository,
  readUsage,
  reclaimIndexSpace,
  reclaimUploadSpace,
  type Usage,
  withSpaceReserve,
} from "@scipfed/store";
import type { Ingest } from "../context.ts";
import { collectOne, pruneOldUploads, retentionPolicyOf } from "../repositories/collector.ts";
import { type Quota, quotasOf } from "../uploads/quota.ts";

type Purge = typeof routes.purgeStorage;

/** A purge gives the readers of a snapshot that has just expired at most this long to finish. */
const longestGraceSeconds = 5;

function presentUsage({ stored, queued, failed }: Usage, quota: Quota) {
  return {
    stored_bytes: stored,
    queued_bytes: queued,
    failed_bytes: failed,
    quota_bytes: quota.bytes,
    queue_quota_bytes: quota.queueBytes,
  };
}

export function mountStorageRoutes(ingest: Ingest): void {
  const { app, db, audit, cursors, settings } = ingest;
  const quotas = quotasOf(settings);

  app.mount(routes.getStorage, async ({ caller, query: { repo: wanted = [], cursor, ...query } }) => {
    const scope = { list: "storage", query: wanted };
    const limit = Math.min(query.limit, settings.max_page_size, 1000);
    const after = cursor === undefined ? undefined : cursors.open<string>(scope, cursor);
    const page = { within: [caller.repoPatterns, wanted], after, limit: limit + 1 };
    await measureRepositories(db, { names: (await listUsage(db, page)).map(({ repo }) => repo) });
    const rows = await listUsage(db, page);
    const repos = rows.slice(0, limit).map((row) => ({ repo_id: row.repo, ...presentUsage(row, quotas.repository) }));
    const total = coversEveryRepo(caller)
      ? { ...presentUsage(await readUsage(db), quotas.total), database_bytes: await readDatabaseSize(db) }
      : undefined;
    const has_more = rows.length > limit;
    const next = has_more ? cursors.seal(scope, repos.at(-1)?.repo_id) : undefined;
    return { data: { repos, total }, meta: { has_more, cursor: next } };
  });

  app.mount(routes.purgeStorage, async ({ caller, address, body, log }) => {
    const { repo } = body;
    checkRepoAccess(caller, repo);
    if (repo === undefined) checkCoversEveryRepo(caller, "Purging every repository");
    if (body.compact) checkCoversEveryRepo(caller, "Compacting the tables");
    if (repo !== undefined && !(await readRepository(db, repo))) {
      // Uploads that all failed have created no repository, and still hold bytes.
      const { queued, failed } = await readUsage(db, repo);
      if (queued + failed === 0) throw new ApiError("repo_not_found", `No repository is called ${repo}`);
    }
    const data = await purge({ ...ingest, logger: log }, body);
    audit.record({ action: "storage.purged", caller, address, repo, detail: { history: body.history, ...data } });
    return { data };
  });
}

async function purge(
  ingest: Ingest,
  { repo, history = false, compact = false }: BodyOf<Purge>,
): Promise<DataOf<Purge>> {
  const { db, spec } = ingest;
  // It has a connection of its own, since deleting and rewriting take longer than a query may.
  const patient = connect(spec, { poolSize: 1, name: "scipfed purge" });
  try {
    const sizeBefore = await readDatabaseSize(db);
    const done = await withSpaceReserve(patient, async () => {
      const { uploads, bytes } = await purgeUploads(patient, repo);
      await pruneOldUploads(ingest);
      // The uploads' space comes first, since deleting snapshots may need some of it.
      const busy = await reclaimUploadSpace(patient);
      const collected = await collectNow(ingest, repo, history);
      busy.push(...(await reclaimIndexSpace(patient, { compact })));
      return { uploads, upload_bytes: bytes, ...collected, busy_tables: busy };
    });
    return { ...done, freed_bytes: Math.max(0, sizeBefore - (await readDatabaseSize(db))) };
  } finally {
    await disconnect(patient);
  }
}

/** The first pass expires snapshots. The second, once the grace period is over, deletes those that the first left. */
async function collectNow(
  ingest: Ingest,
  repo: string | undefined,
  history: boolean,
): Promise<Pick<DataOf<Purge>, "snapshots" | "documents" | "busy_repos">> {
  const usual = retentionPolicyOf(ingest.settings);
  const graceSeconds = Math.min(usual.graceSeconds, longestGraceSeconds);
  const policy = { ...usual, graceSeconds, snapshots: history ? 1 : usual.snapshots };
  const sum = { snapshots: 0, documents: 0 };
  const busy = new Set<number>();
  for (const first of [true, false]) {
    const due = await findPurgeable(ingest.db, { repo, history: history && first });
    if (!first && due.length > 0) await sleep(graceSeconds * 1000);
    for (const each of due) {
      const done = await collectOne(ingest, each, policy);
      if (done === undefined) busy.add(each.id);
      sum.snapshots += done?.snapshots ?? 0;
      sum.documents += done?.documents ?? 0;
    }
  }
  return { ...sum, busy_repos: busy.size };
}
