import { and, eq, ne, sql } from "drizzle-orm";
import type postgres from "postgres";
import type { ChangeFeed } from "../changes/watch-changes.ts";
import type { Database, Queryable, Transaction } from "../database.ts";
import { lockKey } from "../installation.ts";
import { orm } from "../query-builder.ts";
import { formerNames } from "../schema/administration.ts";
import { repositories } from "../schema/repositories.ts";

/** On the change feed, with no key. */
export const formerNamesTopic = "former names";

/** The ids that a repository had before, oldest first, as an SQL expression. */
export function formerNamesSql(db: Queryable, repoId: postgres.Fragment): postgres.Fragment {
  return db`array(select f.name from former_names f where f.repo_id = ${repoId} order by f.position)`;
}

/** The id that a repository has now, given one that it had. Any other id comes back as it is. */
export async function readPresentName(db: Queryable, name: string): Promise<string> {
  const [row] = await db<{ name: string }[]>`
    select r.name from former_names f join repositories r on r.id = f.repo_id
    where f.name = ${name} and r.name is not null`;
  return row?.name ?? name;
}

const namesLock = "repository names";

/**
 * Keeps every repository's id as it is until the transaction ends, and returns the function that looks ids up.
 * Whoever writes an id into a row calls this first, or a rename that runs meanwhile would miss that row.
 */
export async function holdNames(tx: Transaction): Promise<(name: string) => Promise<string>> {
  await tx`select pg_advisory_xact_lock_shared(${lockKey(tx, namesLock)})`;
  return (name) => readPresentName(tx, name);
}

/** Waits for all who hold the ids, and keeps others from doing so until the transaction ends. */
export async function lockNames(tx: Transaction): Promise<void> {
  await tx`select pg_advisory_xact_lock(${lockKey(tx, namesLock)})`;
}

/**
 * `readPresentName` from memory. It answers without a promise unless an id has just changed, or a change may have been
 * missed. It lasts as long as the feed.
 */
export function watchFormerNames(db: Database, changes: ChangeFeed): (name: string) => string | Promise<string> {
  let known: Map<string, string> | undefined;
  let reading: Promise<Map<string, string>> | undefined;
  changes.subscribe(formerNamesTopic, () => {
    known = undefined;
    reading = undefined;
  });

  async function readAll(): Promise<Map<string, string>> {
    const rows = await orm(db)
      .select({ former: formerNames.name, present: sql<string>`${repositories.name}` })
      .from(formerNames)
      .innerJoin(repositories, and(eq(repositories.id, formerNames.repoId), ne(repositories.name, formerNames.name)));
    return new Map(rows.map(({ former, present }) => [former, present]));
  }

  async function afterReading(name: string): Promise<string> {
    reading ??= readAll();
    const awaited = reading;
    try {
      const all = await awaited;
      // A read that began before the latest change serves those who were waiting for it, and is not kept.
      if (reading === awaited) known = all;
      return all.get(name) ?? name;
    } finally {
      if (reading === awaited) reading = undefined;
    }
  }

  return (name) => {
    if (!changes.trusted()) return readPresentName(db, name);
    return known ? (known.get(name) ?? name) : afterReading(name);
  };
}
