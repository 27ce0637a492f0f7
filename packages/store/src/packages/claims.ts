import type { Transaction } from "../database.ts";
import { branchSortSql } from "../repositories/branch-sort.ts";

/**
 * Brings a repository's claims in line with what its retained snapshots provide. The caller has locked its row.
 *
 * A claim keeps its position for as long as the repository goes on providing the package, whichever snapshots come and
 * go. It is `established` while the default branch or a tag provides the package. A claim that gains or loses that
 * standing starts again at the back, so nobody can reserve a package out of sight on a side branch.
 */
export async function settleClaims(tx: Transaction, repoId: number): Promise<void> {
  await tx`
    with providing as materialized (
      select b.id, ${branchSortSql(tx, tx`b.name`)} as sort, b.id = r.default_branch_id as is_default
      from repositories r join branches b on b.repo_id = r.id where r.id = ${repoId} and b.name is not null),
    provided as (
      select p.package, bool_or(b.sort = 'tag' or b.is_default is true) as established
      from provided_packages p join providing b on b.id = p.branch_id
      where p.repo_id = ${repoId} and b.sort <> 'pull_request' group by p.package),
    ended as (
      delete from package_claims where repo_id = ${repoId} and package not in (select package from provided))
    insert into package_claims (package, repo_id, established)
    select package, ${repoId}, established from (
      select package, established from provided
      except select package, established from package_claims where repo_id = ${repoId}) changed
    on conflict (package, repo_id) do update set established = excluded.established, position = default`;
}
