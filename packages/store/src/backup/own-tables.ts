import type { Queryable } from "../database.ts";
import { readMigrations } from "../migration-files.ts";

/** What these hold is true only of the PostgreSQL that they are in, and a server fills them again by itself. */
export const localTables = ["era_witness", "space_reserve"];

/**
 * The tables that the first `applied` migrations made and that are still there, with their columns. The schema may hold
 * other programs' tables too, which a backup must not copy and a restore must not drop.
 */
export async function listOwnTables(db: Queryable, applied: number): Promise<{ name: string; columns: string[] }[]> {
  const statements = readMigrations()
    .slice(0, applied)
    .flatMap((migration) => migration.statements);
  const names = statements.flatMap((statement) =>
    [...statement.matchAll(/(?:CREATE (?:UNLOGGED )?TABLE(?: IF NOT EXISTS)?|RENAME TO) "(\w+)"/g)].map(
      ([, name = ""]) => name,
    ),
  );
  return db<{ name: string; columns: string[] }[]>`
    select c.relname::text as name, array_agg(a.attname::text order by a.attnum) as columns
    from pg_class c join pg_namespace n on n.oid = c.relnamespace join pg_attribute a on a.attrelid = c.oid
    where n.nspname = current_schema() and c.relkind = 'r' and c.relname = any(${names}::text[])
      and a.attnum > 0 and not a.attisdropped and a.attgenerated = ''
    group by c.relname order by c.relname`;
}
