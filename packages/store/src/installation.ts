import type postgres from "postgres";
import type { Queryable } from "./database.ts";

/*
 * Channels, advisory locks and session names belong to the whole database, in which each schema may hold an
 * installation of its own. These names therefore include the schema. In `public` they are those of release 0.1.0, so
 * that its processes and newer ones still hear and exclude each other during an upgrade.
 */

/** The name of a channel or a session, made particular to this installation. */
export function installationName(db: Queryable, name: string): postgres.Fragment {
  return db`
    (${name}::text || case current_schema() when 'public' then '' else '_' || left(md5(current_schema()), 12) end)`;
}

/** The key of the advisory lock that has this name in this installation. */
export function lockKey(db: Queryable, name: string): postgres.Fragment {
  return db`
    hashtextextended(${name}::text, case current_schema() when 'public' then 0 else hashtext(current_schema()) end)`;
}
