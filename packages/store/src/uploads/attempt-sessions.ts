import { lockHolderLimits } from "../connect.ts";
import type { Database } from "../database.ts";
import { installationName } from "../installation.ts";
import type { UploadLease } from "./upload-queue.ts";

/* A process that has stalled keeps its transaction, and with it the repository's lock. Its session's name finds it. */

/** Call it on a pool of one connection, before each upload. A direct upload has no lease. */
export async function nameUploadSession(db: Database, lease: UploadLease | undefined): Promise<void> {
  const name = installationName(db, lease ? "scipfed upload" : "scipfed ingest");
  // The limit is set again here because a pooler does not pass it on from the start of a connection.
  await db`
    select set_config('application_name', ${name} || ${lease ? ` ${lease.id} ${lease.attempts}` : ""}::text, false),
      set_config('idle_in_transaction_session_timeout', ${lockHolderLimits.idle_in_transaction_session_timeout}, false)`;
}

/** Rolls back whatever this attempt at an upload, or an earlier one, still has open. */
export async function endUploadSessions(db: Database, { id, attempts }: UploadLease): Promise<void> {
  const pattern = db`'^' || ${installationName(db, "scipfed upload")} || ${` ${id} (\\d{1,9})$`}::text`;
  await db`
    select pg_terminate_backend(pid) from pg_stat_activity
    where datname = current_database() and usename = current_user and xact_start is not null
      and substring(application_name from ${pattern})::int <= ${attempts}`;
}
