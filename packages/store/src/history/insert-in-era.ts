import { getTableColumns, SQL, sql } from "drizzle-orm";
import type { PgColumn, PgInsertValue } from "drizzle-orm/pg-core";
import type { Queryable } from "../database.ts";
import { orm } from "../query-builder.ts";
import type { jobs } from "../schema/jobs.ts";
import type { uploads } from "../schema/uploads.ts";
import type { webhookDeliveries } from "../schema/webhooks.ts";
import { HistoryChanged, lostIdsAreSkipped } from "./eras.ts";

/**
 * Inserts uploads, jobs or deliveries on the condition `lostIdsAreSkipped`, for which the builder's own insert has no
 * place. Every row has the same fields. Returns the first row's id, or throws `HistoryChanged`, after which the caller
 * must try again later.
 */
export async function insertInEra<Table extends typeof uploads | typeof jobs | typeof webhookDeliveries>(
  db: Queryable,
  table: Table,
  ...rows: PgInsertValue<Table>[]
): Promise<number> {
  const columns = Object.entries<PgColumn>(getTableColumns(table)).filter(([field]) => field in (rows[0] ?? {}));
  const names = columns.map(([, column]) => sql.identifier(column.name));
  const tuples = rows.map((row: Record<string, unknown>) =>
    columns.map(([field, column]) => {
      const value = row[field] ?? null;
      return sql`${value instanceof SQL ? value : sql.param(value, column)}::${sql.raw(column.getSQLType())}`;
    }),
  );
  const [inserted] = await orm(db).execute<{ id: number }>(sql`
    insert into ${table} ${names} select * from (values ${sql.join(
      tuples.map((tuple) => sql`${tuple}`),
      sql`, `,
    )}) as given
    where ${sql.raw(lostIdsAreSkipped)} returning id`);
  if (inserted === undefined) throw new HistoryChanged();
  return inserted.id;
}
