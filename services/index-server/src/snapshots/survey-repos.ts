import type { Database } from "@scipfed/store";
import type { Catalogue, Repo } from "./directory.ts";
import { remember } from "./shared-thread.ts";

/**
 * Makes a function that answers one question about every repository, whether or not a request may see it. `find` is
 * asked only about those that have changed, and `gather` runs once for each state of the catalogue.
 */
export function surveyOfRepos<Found, Gathered>(
  find: (db: Database, repos: readonly Repo[]) => Promise<{ repoId: number; found: Found }[]>,
  gather: (byRepoId: Map<number, Found[]>) => Gathered,
): (context: { db: Database; catalogue: Catalogue }) => Promise<Gathered> {
  // A repository that changes becomes another object, and so is asked about again.
  const byRepo = new WeakMap<Repo, Found[] | null>();
  const byCatalogue = new WeakMap<Catalogue, { fingerprint: number; gathered: Promise<Gathered> }>();

  async function survey(db: Database, repos: readonly Repo[]): Promise<Gathered> {
    const unknown = repos.filter((repo) => !byRepo.has(repo));
    const fresh = new Map<number, Found[]>();
    for (const { repoId, found } of unknown.length > 0 ? await find(db, unknown) : [])
      remember(fresh, repoId, (): Found[] => []).push(found);
    for (const repo of unknown) byRepo.set(repo, fresh.get(repo.id) ?? null);
    const byRepoId = new Map<number, Found[]>();
    for (const repo of repos) {
      const found = byRepo.get(repo);
      if (found) byRepoId.set(repo.id, found);
    }
    return gather(byRepoId);
  }

  return ({ db, catalogue }) => {
    let known = byCatalogue.get(catalogue);
    if (known?.fingerprint !== catalogue.fingerprint) {
      known = { fingerprint: catalogue.fingerprint, gathered: survey(db, [...catalogue.byId.values()]) };
      byCatalogue.set(catalogue, known);
      known.gathered.catch(() => byCatalogue.delete(catalogue));
    }
    return known.gathered;
  };
}
