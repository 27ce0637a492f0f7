import { ApiError, type Privacy } from "@scipfed/protocol";
import { and, eq, sql } from "drizzle-orm";
import { notifyChange } from "../changes/notify-change.ts";
import { type Database, inTransaction, type Transaction } from "../database.ts";
import { now, orm } from "../query-builder.ts";
import { expireBranches } from "../retention/expire.ts";
import { formerNames } from "../schema/administration.ts";
import { repositories } from "../schema/repositories.ts";
import { uploads } from "../schema/uploads.ts";
import { formerNamesTopic, readPresentName } from "./former-names.ts";
import { publishRepository, withRepositoryLock } from "./lock-repository.ts";
import { listBranchIds } from "./manage-branches.ts";
import { readRepository } from "./read-repositories.ts";

interface NewRepository {
  name: string;
  displayName?: string | undefined;
  description?: string | undefined;
}

/**
 * Returns nothing if it exists already. Throws `repo_exists` if the id is one that a renamed repository has left. The
 * caller holds the id's lock.
 */
export async function insertRepository(tx: Transaction, repo: NewRepository): Promise<number | undefined> {
  if ((await readPresentName(tx, repo.name)) !== repo.name) {
    throw new ApiError("repo_exists", `${repo.name} was renamed while the request was under way. Send it again`);
  }
  const [row] = await orm(tx)
    .insert(repositories)
    .values({ name: repo.name, displayName: repo.displayName, description: repo.description })
    .onConflictDoNothing({ target: repositories.name })
    .returning({ id: repositories.id });
  return row?.id;
}

/** False if it exists already. */
export function createRepository(db: Database, repo: NewRepository): Promise<boolean> {
  return withRepositoryLock(db, repo.name, async (tx) => {
    const id = await insertRepository(tx, repo);
    if (id !== undefined) await publishRepository(tx, id, repo.name);
    return id !== undefined;
  });
}

/** Brings a repository in line with its entry in the configuration file, creating it if need be. */
export async function configureRepository(
  db: Database,
  repo: NewRepository & { defaultBranch: string | undefined },
): Promise<void> {
  if ((await readRepository(db, repo.name)) === undefined) await createRepository(db, repo);
  const displayName = sql`coalesce(${repo.displayName ?? null}, display_name)`;
  const description = sql`coalesce(${repo.description ?? null}, description)`;
  const configuredBranch = sql`${repo.defaultBranch ?? null}::text`;
  const differs = sql`
    (display_name, description, configured_branch) is distinct from (${displayName}, ${description}, ${configuredBranch})`;
  await inTransaction(db, async (tx) => {
    const [row] = await orm(tx)
      .update(repositories)
      .set({ displayName, description, configuredBranch })
      .where(and(eq(repositories.name, repo.name), differs))
      .returning({ id: repositories.id });
    if (row) await publishRepository(tx, row.id, repo.name);
  });
}

/** Unset fields stay as they are. Null drops what earlier changes set. */
interface RepositoryChange {
  displayName?: string | undefined;
  description?: string | undefined;
  defaultBranch?: string | null | undefined;
  privacy?: Partial<Privacy> | null | undefined;
}

/** False if there is no such repository. Takes effect without waiting for an upload under way. */
export function updateRepository(db: Database, name: string, change: RepositoryChange): Promise<boolean> {
  const { displayName, description, defaultBranch: preferredBranch } = change;
  const privacy =
    change.privacy === null ? {} : sql`privacy || ${sql.param(change.privacy ?? {}, repositories.privacy)}`;
  return inTransaction(db, async (tx) => {
    const [row] = await orm(tx)
      .update(repositories)
      .set({ displayName, description, preferredBranch, privacy })
      .where(eq(repositories.name, name))
      .returning({ id: repositories.id });
    if (row) await publishRepository(tx, row.id, name);
    return row !== undefined;
  });
}

/** The repository is gone at once, with its uploads and its former ids. The collector removes its rows. */
export function deleteRepository(db: Database, name: string): Promise<boolean> {
  return withRepositoryLock(db, name, (tx) => removeRepository(tx, name));
}

/** `deleteRepository` for a caller that holds the repository's lock. */
export async function removeRepository(tx: Transaction, name: string): Promise<boolean> {
  const [row] = await orm(tx)
    .update(repositories)
    .set({ name: null, collectAt: now })
    .where(eq(repositories.name, name))
    .returning({ id: repositories.id });
  if (row === undefined) return false;
  await expireBranches(tx, row.id, await listBranchIds(tx, row.id));
  await orm(tx).delete(uploads).where(eq(uploads.repo, name));
  const freed = await orm(tx).delete(formerNames).where(eq(formerNames.repoId, row.id)).returning();
  if (freed.length > 0) await notifyChange(tx, formerNamesTopic, null);
  await publishRepository(tx, row.id, name);
  return true;
}
