import { notifyChange } from "../changes/notify-change.ts";
import { type Database, inTransaction } from "../database.ts";
import { formerNamesTopic, lockNames, readPresentName } from "./former-names.ts";
import { lockRepository, publishRepository, withRepositoryLock } from "./lock-repository.ts";
import { readRepository, repositoryTopic } from "./read-repositories.ts";

/**
 * Gives a repository another id, and takes its uploads, jobs and pins along. It waits for an upload that is being
 * applied. An id is `taken` if another repository has it or had it, or if a queued upload is about to create one.
 */
export function renameRepository(db: Database, from: string, to: string): Promise<"renamed" | "missing" | "taken"> {
  return inTransaction(db, async (tx) => {
    for (const name of [from, to].sort()) await lockRepository(tx, name);
    await lockNames(tx);
    const repo = await readRepository(tx, from);
    if (repo === undefined) return "missing";
    const waiting = await tx`select from uploads where repo = ${to} and state in ('queued', 'processing') limit 1`;
    const holder = await readPresentName(tx, to);
    if (waiting.length > 0 || (holder !== to && holder !== from) || (await readRepository(tx, to))) return "taken";

    await tx`update repositories set name = ${to} where id = ${repo.id}`;
    await tx`insert into former_names (name, repo_id) values (${from}, ${repo.id}) on conflict do nothing`;
    await tx`update package_pins set repo = ${to} where repo = ${from}`;
    // Jobs come before uploads, because a worker's call that is writing an upload holds its job's row.
    await tx`update jobs set repo = ${to} where repo = ${from}`;
    // An upload that was claimed is still waiting for the old id's lock. It loses its lease, but not an attempt.
    await tx`
      update uploads set repo = ${to}, request = request || jsonb_build_object('repo', ${to}::text),
        result = result || jsonb_build_object('repo_id', ${to}::text),
        state = case when state = 'processing' then 'queued' else state end,
        attempts_left = attempts_left + (state = 'processing')::int, held_until = null
      where repo = ${from}`;
    await notifyChange(tx, formerNamesTopic, null);
    await notifyChange(tx, repositoryTopic, from);
    await publishRepository(tx, repo.id, to);
    return "renamed";
  });
}

/** Frees a repository's former id for another to take. False if it had no such id. */
export function releaseFormerName(db: Database, name: string, former: string): Promise<boolean> {
  return withRepositoryLock(db, name, async (tx) => {
    const [row] = await tx<{ id: number }[]>`
      delete from former_names f using repositories r
      where f.name = ${former} and r.id = f.repo_id and r.name = ${name} and f.name <> r.name returning r.id`;
    if (row === undefined) return false;
    await notifyChange(tx, formerNamesTopic, null);
    await publishRepository(tx, row.id, name);
    return true;
  });
}
