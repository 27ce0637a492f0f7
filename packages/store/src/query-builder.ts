import { type Column, DrizzleQueryError, inArray, type Placeholder, type SQL, sql } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import { PgRemoteDatabase, PgRemoteSession, type RemoteCallback } from "drizzle-orm/pg-proxy";
import type postgres from "postgres";
import type { Queryable } from "./database.ts";
import { likePattern } from "./sql-text.ts";

/*
 * Drizzle builds a statement, and the pool or transaction that plain SQL uses runs it. Drizzle's own driver for
 * postgres.js is not used, because it replaces the client's parsers of dates and JSON, and prepares no statement.
 */

const dialect = new PgDialect();

/** Throws the driver's own errors. Drizzle's wrapper hides their codes, and has the parameters in its message. */
class Session extends PgRemoteSession<Record<string, never>, Record<string, never>> {
  override prepareQuery: PgRemoteSession<never, never>["prepareQuery"] = (...parts) => {
    const query = super.prepareQuery(...parts);
    const execute = query.execute.bind(query);
    query.execute = (values) =>
      execute(values).catch((error: unknown) => {
        throw error instanceof DrizzleQueryError ? error.cause : error;
      });
    return query;
  };
}

/** Drizzle's query builder on a pool, or inside a transaction. It is cheap to make for each statement. */
export function orm(db: Queryable): PgRemoteDatabase {
  const run: RemoteCallback = async (text, parameters, method) => {
    const query = db.unsafe(text, parameters as postgres.ParameterOrJSON<never>[], { prepare: true, simple: false });
    return { rows: await (method === "all" ? query.values() : query) };
  };
  return new PgRemoteDatabase(dialect, new Session(run, dialect, undefined), undefined);
}

export const now = sql`now()`;

export const secondsFromNow = (seconds: number): SQL => sql`now() + make_interval(secs => ${seconds})`;

export const secondsAgo = (seconds: number): SQL => sql`now() - make_interval(secs => ${seconds})`;

/** Unlike `inArray`, this is one prepared statement for lists of every length. */
export function isAnyOf(column: Column, values: readonly string[]): SQL {
  return sql`${column} = any(${sql.param(values)}::text[])`;
}

/** No condition for an empty list, since a caller without repository patterns may see every repository. */
export function matchesPatterns(column: Column, patterns: readonly string[]): SQL | undefined {
  return patterns.length === 0 ? undefined : sql`${column} like any(${sql.param(patterns.map(likePattern))}::text[])`;
}

/*
 * A prepared statement is planned without its parameters. So a state must be in the statement's text for a partial index
 * to apply, and a limit for the plan to stop early.
 */

export function hasState<State extends Column>(column: State, ...states: State["_"]["data"][]): SQL {
  return inArray(column as Column, states).inlineParams();
}

/** For `limit`, which writes out any SQL that it is given, although its type only names a placeholder. */
export const fixedLimit = (rows: number): Placeholder => sql`${rows}`.inlineParams() as unknown as Placeholder;
