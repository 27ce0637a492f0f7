import { getTableColumns, getTableName } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import type postgres from "postgres";
import type { Queryable } from "../database.ts";
import type { jobs } from "../schema/jobs.ts";
import type { uploads } from "../schema/uploads.ts";
import type { webhookDeliveries } from "../schema/webhooks.ts";
import { HistoryChanged, lostIdsAreSkipped } from "./eras.ts";

/** A time may be given as SQL, so that it comes from the database's clock. */
type NewRow<Row> = { [Field in keyof Row]: Date extends Row[Field] ? Row[Field] | postgres.Fragment : Row[Field] };

function typedValue(db: Queryable, column: PgColumn, value: unknown): postgres.Fragment {
  const type = column.getSQLType();
  if (type === "jsonb") return db`${value === null ? null : JSON.stringify(value)}::text::jsonb`;
  return db`${value as postgres.SerializableParameter}::${db.unsafe(type)}`;
}

/**
 * Inserts uploads, jobs or deliveries on the condition `lostIdsAreSkipped`. Every row has the same fields. Returns the
 * first row's id, or throws `HistoryChanged`, after which the caller must try again later.
 *
 * The rows' types come from the schema, but the statement is SQL. The builder's insert has no place for a condition, and
 * building it would add up to a millisecond to every upload.
 */
export async function insertInEra<Table extends typeof uploads | typeof jobs | typeof webhookDeliveries>(
  db: Queryable,
  table: Table,
  ...rows: NewRow<Table["$inferInsert"]>[]
): Promise<number> {
  const columns = Object.entries<PgColumn>(getTableColumns(table)).filter(([field]) => field in (rows[0] ?? {}));
  const names = columns.map(([, { name }]) => `"${name}"`).join(", ");
  const tuples = rows.map((row: Record<string, unknown>) => {
    const values = columns.map(([field, column]) => typedValue(db, column, row[field] ?? null));
    return db`(${db`,`.join(values)})`;
  });
  const [inserted] = await db<{ id: number }[]>`
    insert into ${db(getTableName(table))} (${db.unsafe(names)}) select * from (values ${db`,`.join(tuples)}) as given
    where ${db.unsafe(lostIdsAreSkipped)} returning id`;
  if (inserted === undefined) throw new HistoryChanged();
  return inserted.id;
}
