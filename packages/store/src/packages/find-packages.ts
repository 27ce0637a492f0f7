import type { Queryable } from "../database.ts";
import type { SnapshotKey } from "../snapshots/snapshot.ts";

export interface Provider extends SnapshotKey {
  package: string;
  version: string;
  definitions: number;
  /** It is the head of its repository's default branch. */
  head: boolean;
}

/**
 * For each repository and each version of these packages, the newest retained snapshot that provides it. One on the
 * default branch wins, so that a pull request that leaves the version alone does not answer for it.
 */
export async function findProviders(db: Queryable, packages: readonly string[]): Promise<Provider[]> {
  return db<Provider[]>`
    select distinct on (p.package, p.version, p.repo_id)
      p.package, p.version, p.repo_id as "repoId", p.branch_id as "branchId", p.seq, p.definitions,
      p.seq = b.head_seq as head
    from provided_packages p join repositories r on r.id = p.repo_id join branches b on b.id = r.default_branch_id
    where p.package = any(${packages}::text[])
    order by p.package, p.version, p.repo_id, p.branch_id = b.id desc, p.seq desc`;
}

export interface PackageUser {
  repoId: number;
  package: string;
  version: string;
  references: number;
}

/** Who refers to these packages at the head of their default branch, in order of repository. */
export async function findUsers(db: Queryable, packages: readonly string[]): Promise<PackageUser[]> {
  return db<PackageUser[]>`
    select u.repo_id as "repoId", u.package, u.version, u.refs as "references"
    from used_packages u join repositories r on r.id = u.repo_id and r.default_branch_id = u.branch_id
    where u.package = any(${packages}::text[]) order by u.repo_id`;
}

/** The packages that the head of some default branch provides. */
export async function listProvidedPackages(db: Queryable): Promise<string[]> {
  const rows = await db`
    select distinct p.package from repositories r join branches b on b.id = r.default_branch_id
    join provided_packages p on p.repo_id = r.id and p.seq = b.head_seq`.values();
  return rows.map(([id]) => id as string);
}
