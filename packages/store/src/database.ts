import type postgres from "postgres";

/** A pool of connections. Other packages pass it to this one's functions and never write SQL themselves. */
export type Database = postgres.Sql;

export type Transaction = postgres.TransactionSql;

export type Queryable = Database | Transaction;
