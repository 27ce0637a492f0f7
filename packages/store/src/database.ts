import type postgres from "postgres";

/** A pool of connections. Other packages pass it to this one's functions and never write SQL themselves. */
export type Database = postgres.Sql;

export type Transaction = postgres.TransactionSql;

export type Queryable = Database | Transaction;

/** Commits if `work` resolves, and rolls back if it throws. */
export async function inTransaction<T>(db: Database, work: (tx: Transaction) => Promise<T>): Promise<T> {
  // Boxed, because the driver takes a list that a transaction returns for queries still to run.
  return (await db.begin(async (tx) => ({ result: await work(tx) }))).result;
}
