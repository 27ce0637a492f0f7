import { randomUUID } from "node:crypto";
import { notifyChange } from "../changes/notify-change.ts";
import { type Database, inTransaction, type Queryable } from "../database.ts";
import { repositoryTopic } from "../repositories/read-repositories.ts";
import type { Mirror } from "../schema/repositories.ts";

/** The right to sync one remote, which one process has at a time. */
export interface SyncLease {
  server: string;
  holder: string;
  /** How many syncs in a row have failed before this one. */
  failures: number;
}

/** Nothing unless the remote's sync is due. With `early`, it is enough that nobody is syncing it. */
export async function takeSync(
  db: Database,
  server: string,
  { leaseSeconds, early }: { leaseSeconds: number; early: boolean },
): Promise<SyncLease | undefined> {
  const until = db`now() + make_interval(secs => ${leaseSeconds})`;
  const free = db`s.due_at <= now() or (${early} and s.holder is null)`;
  // Nearly every call finds nothing to do, and this way it writes nothing.
  const [known] = await db<{ free: boolean }[]>`select ${free} as free from mirror_syncs s where server = ${server}`;
  if (known?.free === false) return undefined;
  const [lease] = await db<SyncLease[]>`
    insert into mirror_syncs as s (server, holder, due_at) values (${server}, ${randomUUID()}, ${until})
    on conflict (server) do update set holder = excluded.holder, due_at = excluded.due_at where ${free}
    returning server, holder, failures`;
  return lease;
}

/** False if another process has taken over. */
export async function renewSync(db: Database, { server, holder }: SyncLease, leaseSeconds: number): Promise<boolean> {
  const renewed = await db`
    update mirror_syncs set due_at = now() + make_interval(secs => ${leaseSeconds})
    where server = ${server} and holder = ${holder}`;
  return renewed.count > 0;
}

/** Gives up a sync that has not ended, for any process to take at once. */
export async function releaseSync(db: Database, { server, holder }: SyncLease): Promise<void> {
  await db`update mirror_syncs set holder = null, due_at = now() where server = ${server} and holder = ${holder}`;
}

export interface SyncOutcome {
  /** By repository id, what has changed in how a mirror stands. */
  mirrors: Map<string, Partial<Mirror>>;
  /** By repository id, why it is not mirrored. Absent if the remote's repositories could not be listed. */
  staying: Map<string, string> | undefined;
  failures: number;
  nextInSeconds: number;
}

/** Ends a sync. If another process has taken over, its outcome is the one that counts, and this does nothing. */
export function finishSync(db: Database, { server, holder }: SyncLease, outcome: SyncOutcome): Promise<void> {
  const staying = outcome.staying ? JSON.stringify(Object.fromEntries(outcome.staying)) : null;
  return inTransaction(db, async (tx) => {
    const held = await tx`
      update mirror_syncs set holder = null, due_at = now() + make_interval(secs => ${outcome.nextInSeconds}),
        failures = ${outcome.failures}, staying = coalesce(${staying}::text::jsonb, staying)
      where server = ${server} and holder = ${holder}`;
    if (held.count === 0) return;
    const changed = await tx`
      update repositories r set mirror = r.mirror || change.value, revision = r.revision + 1
      from jsonb_each(${JSON.stringify(Object.fromEntries(outcome.mirrors))}::text::jsonb) as change
      where r.name = change.key and r.mirror->>'server' = ${server} and not r.mirror @> change.value`;
    if (changed.count > 0) await notifyChange(tx, repositoryTopic, null);
  });
}

export async function forgetSyncsExcept(db: Database, servers: readonly string[]): Promise<void> {
  await db`delete from mirror_syncs where server <> all(${servers}::text[])`;
}

/** By repository id, why a repository of this remote is not mirrored. */
export async function readReasonsToStay(db: Queryable, server: string): Promise<Map<string, string>> {
  const [row] = await db<{ staying: Record<string, string> }[]>`
    select staying from mirror_syncs where server = ${server}`;
  return new Map(Object.entries(row?.staying ?? {}));
}
