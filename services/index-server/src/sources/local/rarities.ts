import { type Rarity, rarities } from "@scipfed/ecosystems";
import { type Database, findMentioningRepositories, rarityProbe } from "@scipfed/store";
import type { Catalogue, Repo } from "../../snapshots/directory.ts";

type ReposByRarity = Record<Rarity, Set<number>>;

/** A repository that changes becomes another object, and so is asked about again. */
const byRepo = new WeakMap<Repo, Rarity[]>();
const byCatalogue = new WeakMap<Catalogue, { fingerprint: number; found: Promise<ReposByRarity> }>();

async function survey(db: Database, repos: readonly Repo[]): Promise<ReposByRarity> {
  const unknown = repos.filter((repo) => !byRepo.has(repo));
  const ids = unknown.map(({ id }) => id);
  const having = await Promise.all(
    rarities.map(
      async (rarity) =>
        new Set(ids.length > 0 ? await findMentioningRepositories(db, ids, [rarityProbe(rarity)], ids.length) : []),
    ),
  );
  for (const repo of unknown) {
    byRepo.set(
      repo,
      rarities.filter((_, at) => having[at]?.has(repo.id)),
    );
  }
  const found: ReposByRarity = { "states apart": new Set(), borrows: new Set() };
  for (const repo of repos) for (const rarity of byRepo.get(repo) ?? []) found[rarity].add(repo.id);
  return found;
}

/**
 * The ids of the repositories in which a document of any snapshot may do a rare thing. They are remembered until a
 * repository changes, so most requests learn for nothing that there is none. They only say where to look, and so
 * include repositories that the request may not see.
 */
export async function reposWith(
  { db, catalogue }: { db: Database; catalogue: Catalogue },
  rarity: Rarity,
): Promise<ReadonlySet<number>> {
  let known = byCatalogue.get(catalogue);
  if (known?.fingerprint !== catalogue.fingerprint) {
    known = { fingerprint: catalogue.fingerprint, found: survey(db, [...catalogue.byId.values()]) };
    byCatalogue.set(catalogue, known);
    known.found.catch(() => byCatalogue.delete(catalogue));
  }
  return (await known.found)[rarity];
}
