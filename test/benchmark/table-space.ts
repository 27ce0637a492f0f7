import { askDatabase, type Contender } from "./servers.ts";

/** Their rows are kept for days by design, so they grow for as long as any run lasts. */
const recordTables = new Set(["uploads", "audit_events", "jobs"]);

/** `pgstattuple` reads every page, so these are counts and not estimates. A table's long values lie in its TOAST table. */
const spaceByTable = `
  select t.relname::text as name, pg_total_relation_size(t.relid) as total, sum(pages.table_len)::int8 as heap,
    sum(pages.tuple_len)::int8 as live
  from pg_stat_user_tables t join pg_class c on c.oid = t.relid,
    unnest(array_remove(array[c.oid, c.reltoastrelid], 0::oid)) as part, pgstattuple(part::regclass) as pages
  group by t.relname, t.relid`;

/** In bytes. The first four add up to all tables and their indexes. */
export interface TableSpace {
  /** The live rows of the record tables, and those tables' indexes. */
  records: number;
  /** The live rows of every other table. */
  live: number;
  /** PostgreSQL's indexes on those other tables. */
  indexes: number;
  /** Dead rows, free space and page headers, in all tables. */
  dead: number;
  /** By table, everything but the records. */
  rest: Record<string, number>;
}

/** Installs the extension that PostgreSQL ships for this, and returns the function that measures. */
export async function tableSpaceMeter(server: Contender): Promise<() => Promise<TableSpace>> {
  await askDatabase(server, "create extension pgstattuple");
  return async () => {
    const space = { records: 0, live: 0, indexes: 0, dead: 0, rest: {} };
    for (const { name, total, heap, live } of await askDatabase(server, spaceByTable)) {
      const [indexes, dead] = [total - heap, heap - live];
      space.dead += dead;
      if (recordTables.has(name)) {
        space.records += live + indexes;
        space.rest[name] = dead;
      } else {
        space.live += live;
        space.indexes += indexes;
        space.rest[name] = total;
      }
    }
    return space;
  };
}
