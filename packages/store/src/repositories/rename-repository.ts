import { and, eq, ne, sql } from "drizzle-orm";
import { notifyChange } from "../changes/notify-change.ts";
import { type Database, inTransaction } from "../database.ts";
import { orm } from "../query-builder.ts";
import { formerNames, packagePins } from "../schema/administration.ts";
import { jobs } from "../schema/jobs.ts";
import { repositories } from "../schema/repositories.ts";
import { uploads } from "../schema/uploads.ts";
import { hasWaitingUpload } from "../uploads/upload-row.ts";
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
    const waiting = await hasWaitingUpload(tx, to);
    const holder = await readPresentName(tx, to);
    if (waiting || (holder !== to && holder !== from) || (await readRepository(tx, to))) return "taken";

    await orm(tx).update(repositories).set({ name: to }).where(eq(repositories.id, repo.id));
    await orm(tx).insert(formerNames).values({ name: from, repoId: repo.id }).onConflictDoNothing();
    await orm(tx).update(packagePins).set({ repo: to }).where(eq(packagePins.repo, from));
    // Jobs come before uploads, because a worker's call that is writing an upload holds its job's row.
    await orm(tx).update(jobs).set({ repo: to }).where(eq(jobs.repo, from));
    // An upload that was claimed is still waiting for the old id's lock. It loses its lease, but not an attempt.
    await orm(tx)
      .update(uploads)
      .set({
        repo: to,
        request: sql`request || jsonb_build_object('repo', ${to}::text)`,
        result: sql`result || jsonb_build_object('repo_id', ${to}::text)`,
        state: sql`case when state = 'processing' then 'queued' else state end`,
        attemptsLeft: sql`attempts_left + (state = 'processing')::int`,
        heldUntil: null,
      })
      .where(eq(uploads.repo, from));
    await notifyChange(tx, formerNamesTopic, null);
    await notifyChange(tx, repositoryTopic, from);
    await publishRepository(tx, repo.id, to);
    return "renamed";
  });
}

/** Frees a repository's former id for another to take. False if it had no such id. */
export function releaseFormerName(db: Database, name: string, former: string): Promise<boolean> {
  return withRepositoryLock(db, name, async (tx) => {
    const repoId = orm(tx).select({ id: repositories.id }).from(repositories).where(eq(repositories.name, name));
    const [row] = await orm(tx)
      .delete(formerNames)
      .where(and(eq(formerNames.name, former), ne(formerNames.name, name), eq(formerNames.repoId, repoId)))
      .returning({ id: formerNames.repoId });
    if (row === undefined) return false;
    await notifyChange(tx, formerNamesTopic, null);
    await publishRepository(tx, row.id, name);
    return true;
  });
}
