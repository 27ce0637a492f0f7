import { ApiError } from "@scipfed/protocol";
import postgres from "postgres";
import type { Database } from "../database.ts";

/** The refusal to send for an error that a full disk caused, here or at PostgreSQL. Nothing for any other error. */
export function diskFullRefusal(error: unknown): ApiError | undefined {
  if (error instanceof postgres.PostgresError) {
    if (error.code !== "53100") return undefined;
    return new ApiError(
      "disk_full",
      "The database's disk is full, and nothing was changed. " +
        "An admin can free space with scipfed storage purge, or enlarge the disk",
    );
  }
  const code = error instanceof Error && "code" in error ? error.code : undefined;
  if (code !== "ENOSPC" && code !== "EDQUOT") return undefined;
  return new ApiError(
    "disk_full",
    "The disk of the server's temporary folder is full, and nothing was changed. " +
      "An admin can free space there, or point TMPDIR at a larger disk",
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
