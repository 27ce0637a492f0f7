import type { Queryable, Transaction } from "../database.ts";

/** The id that a repository has now, given one that it had. Any other id comes back as it is. */
export async function readPresentName(db: Queryable, name: string): Promise<string> {
  const [row] = await db<{ name: string }[]>`
    select r.name from former_names f join repositories r on r.id = f.repo_id
    where f.name = ${name} and r.name is not null`;
  return row?.name ?? name;
}

/**
 * Keeps every repository's id as it is until the transaction ends, and returns the function that looks ids up.
 * Whoever writes an id into a row calls this first, or a rename that runs meanwhile would miss that row.
 */
export async function holdNames(tx: Transaction): Promise<(name: string) => Promise<string>> {
  await tx`select pg_advisory_xact_lock_shared(hashtextextended('repository names', 0))`;
  return (name) => readPresentName(tx, name);
}
