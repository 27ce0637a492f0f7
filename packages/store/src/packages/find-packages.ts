import type postgres from "postgres";
import type { Queryable } from "../database.ts";
import { branchSortSql } from "../repositories/branch-sort.ts";
import type { SnapshotKey } from "../snapshots/snapshot.ts";
import { intArray } from "../sql-text.ts";

export interface Provider extends SnapshotKey {
  package: string;
  version: string;
  definitions: number;
  /** It is the head of its repository's default branch. */
  head: boolean;
  /** It is the snapshot that answers for exactly this version. False only for a head whose version a tag has too. */
  preferred: boolean;
  /** The repository's seniority for the package. Lower is older, and no two repositories have the same. */
  since: number;
}

/** Added to the position of a claim that rests on a side branch alone, to put it after every established one. */
const unestablished = 2 ** 52;

/** A condition on the package `p` and the repository `r`: no pin gives the package to another repository. */
function allowedByPins(db: Queryable): postgres.Fragment {
  return db`not exists (select from package_pins pin where pin.package = p.package and pin.repo <> r.name)`;
}

/**
 * For each repository and each version of these packages, the retained snapshot that answers for it: the newest on a
 * tag, else on the default branch, else on another branch. Where that is not the head of the default branch and the
 * head has the same version, the head follows as a row of its own. Pull requests provide nothing, and a pinned package
 * has only its own repository. Within a package, the rows of the senior repository come first.
 */
export async function findProviders(db: Queryable, packages: readonly string[]): Promise<Provider[]> {
  return db<Provider[]>`
    select package, version, "repoId", "branchId", seq, definitions, head, place = 1 as preferred, since from (
      select p.package, p.version, p.repo_id as "repoId", p.branch_id as "branchId", p.seq, p.definitions,
        b.id = r.default_branch_id and p.seq = b.head_seq as head,
        c.position + case when c.established then 0 else ${unestablished}::int8 end as since,
        row_number() over (
          partition by p.package, p.version, p.repo_id
          order by ${branchSortSql(db, db`b.name`)} = 'tag' desc, b.id = r.default_branch_id desc, p.seq desc) as place
      from provided_packages p
      join repositories r on r.id = p.repo_id
      join branches b on b.id = p.branch_id
      join package_claims c on c.package = p.package and c.repo_id = p.repo_id
      where p.package = any(${packages}::text[]) and ${allowedByPins(db)}
        and ${branchSortSql(db, db`b.name`)} <> 'pull_request') ranked
    where place = 1 or head
    order by package, since, version, place`;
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

export interface UsingBranches {
  package: string;
  /** The two lists are in step. */
  repoIds: number[];
  branchIds: number[];
}

/**
 * The branches whose heads refer to each of these packages. A library may have thousands of users, so this reads one
 * index and gives one row for each package. The caller knows which branches are default ones.
 */
export async function findUsingBranches(db: Queryable, packages: readonly string[]): Promise<UsingBranches[]> {
  return db<UsingBranches[]>`
    select package, json_agg(repo_id) as "repoIds", json_agg(branch_id) as "branchIds"
    from used_packages where package = any(${packages}::text[]) group by package`;
}

/** The packages that the head of some default branch provides, under the same rules as `findProviders`. */
export async function listProvidedPackages(db: Queryable): Promise<string[]> {
  const rows = await db`
    select distinct p.package from repositories r join branches b on b.id = r.default_branch_id
    join provided_packages p on p.repo_id = r.id and p.seq = b.head_seq
    where ${branchSortSql(db, db`b.name`)} <> 'pull_request' and ${allowedByPins(db)}`.values();
  return rows.map(([id]) => id as string);
}

/** The packages that each of these snapshots provides. */
export async function findPackagesProvidedBy(
  db: Queryable,
  snapshots: readonly Pick<SnapshotKey, "repoId" | "seq">[],
): Promise<{ repoId: number; package: string }[]> {
  return db<{ repoId: number; package: string }[]>`
    select s.repo_id as "repoId", p.package
    from unnest(${intArray(snapshots.map(({ repoId }) => repoId))}::int[], ${intArray(snapshots.map(({ seq }) => seq))}::int[])
      as s (repo_id, seq)
    cross join lateral (select distinct package from provided_packages where repo_id = s.repo_id and seq = s.seq) p`;
}

export interface RepositoryPackages {
  repoId: number;
  /** In any retained snapshot that is not a pull request's. */
  provides: string[];
  /** At the head of its default branch. */
  uses: string[];
}

/** The packages and imported names of each of these repositories, in order. */
export async function listRepositoryPackages(db: Queryable, repoIds: readonly number[]): Promise<RepositoryPackages[]> {
  return db<RepositoryPackages[]>`
    select r.id as "repoId",
      to_jsonb(array(select c.package from package_claims c where c.repo_id = r.id order by 1)) as provides,
      to_jsonb(array(
        select distinct u.package from used_packages u
        where u.repo_id = r.id and u.branch_id = r.default_branch_id order by 1)) as uses
    from repositories r where r.id = any(${repoIds}::int[])`;
}
