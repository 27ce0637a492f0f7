import type { Database } from "../database.ts";
import type { UploadLease } from "./upload-queue.ts";

/* A process that has stalled keeps its transaction, and with it the repository's lock. Its session's name finds it. */

/** Call it on a pool of one connection, before each upload. A direct upload has no lease. */
export async function nameUploadSession(db: Database, lease: UploadLease | undefined): Promise<void> {
  const name = lease ? `scipfed upload ${lease.id} ${lease.attempts}` : "scipfed ingest";
  await db`select set_config('application_name', ${name}, false)`;
}

/** Rolls back whatever this attempt at an upload, or an earlier one, still has open. */
export async function endUploadSessions(db: Database, { id, attempts }: UploadLease): Promise<void> {
  await db`
    select pg_terminate_backend(pid) from pg_stat_activity
    where datname = current_database() and usename = current_user and xact_start is not null
      and substring(application_name from ${`^scipfed upload ${id} (\\d{1,9})$`}::text)::int <= ${attempts}`;
}
