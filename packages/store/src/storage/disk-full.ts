import { statfs } from "node:fs/promises";
import { dirname } from "node:path";
import { ApiError } from "@scipfed/protocol";
import postgres from "postgres";
import type { ConnectionSpec } from "../connect.ts";
import type { Database } from "../database.ts";

const remedy = "An admin can free space with scipfed storage purge, or enlarge the disk";

/** The refusal to send for an error that a full disk caused, here or at PostgreSQL. Nothing for any other error. */
export function diskFullRefusal(error: unknown): ApiError | undefined {
  if (error instanceof postgres.PostgresError) {
    if (error.code !== "53100") return undefined;
    return new ApiError("disk_full", `The database's disk is full, and nothing was changed. ${remedy}`);
  }
  const code = error instanceof Error && "code" in error ? error.code : undefined;
  if (code !== "ENOSPC" && code !== "EDQUOT") return undefined;
  return new ApiError(
    "disk_full",
    "The disk of the server's temporary folder is full, and nothing was changed. " +
      "An admin can free space there, or point TMPDIR at a larger disk",
  );
}

/** What must stay free beside the embedded database, for a few segments of its write-ahead log. */
const headroomBytes = 100_000_000;

/** An upload's bytes go to the log and to the queue, and then what they hold goes to the log and to the index. */
const copiesOfUpload = 4;

/**
 * Throws `disk_full` if an upload of this size could fill the embedded database's disk. PostgreSQL survives a table that
 * cannot grow, but stops when its log cannot, and then not even a purge works. An outside database's disk is not known.
 */
export async function checkDiskHeadroom(spec: ConnectionSpec, bytes: number): Promise<void> {
  if ("url" in spec) return;
  // The socket lies inside the database's folder. Some file systems report no size at all.
  const disk = await statfs(dirname(spec.socket)).catch(() => undefined);
  if (!disk?.blocks || disk.bavail * disk.bsize >= headroomBytes + copiesOfUpload * bytes) return;
  throw new ApiError(
    "disk_full",
    `The database's disk is too full for this upload, and nothing was changed. ${remedy}`,
  );
}

/** They take two megabytes. */
const reserveRows = 56_000;

/** Sets some room aside if none is yet, as far as the disk has any. */
export async function keepSpaceReserve(db: Database): Promise<void> {
  try {
    await db`
      insert into space_reserve select generate_series(1, ${reserveRows}::int)
      where not exists (select from space_reserve)`;
  } catch (error) {
    if (!diskFullRefusal(error)) throw error;
  }
}

/** Runs `work` with the reserved room given back, because PostgreSQL needs a little space in order to free any. */
export async function withSpaceReserve<T>(db: Database, work: () => Promise<T>): Promise<T> {
  await db`truncate space_reserve`;
  const result = await work();
  await keepSpaceReserve(db);
  return result;
}
