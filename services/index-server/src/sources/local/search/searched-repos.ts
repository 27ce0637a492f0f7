import type { View } from "@scipfed/access";
import type { Field, RepoScope } from "@scipfed/store";
import { LRUCache } from "lru-cache";
import type { Catalogue, Repo } from "../../../snapshots/directory.ts";
import type { Need } from "../../../snapshots/replica.ts";
import type { Reading } from "../reading.ts";

/* Which repositories a caller's searches cover. Working that out takes a look at every repository, so it is remembered. */

/** Repositories that hide the same things, and so can share a query that cannot match on what they hide. */
export interface AlikeRepos {
  /** The `privacyKeyOf` each. */
  key: string;
  repos: readonly Repo[];
  scope: RepoScope;
  hidesModules: boolean;
  /** Some ids are shown as aliases, so no query may match on the words of an id. */
  masksIds: boolean;
  fields: Field[];
}

interface SearchedRepos {
  heads: readonly Need[];
  alike: readonly AlikeRepos[];
}

type Repos = Pick<Catalogue, "repos" | "partial">;

function searchableFields({ policy, foldersInNames }: View): Field[] {
  if (foldersInNames) return ["name"];
  const prose = [policy.signatures && "signature", policy.docs && "documentation"] as const;
  return ["name", ...prose.filter((field) => field !== false), "container"];
}

/** It is the same for repositories that hide the same things. Nothing for one that is unreadable or redacted. */
export function privacyKeyOf(repo: Repo | undefined, mayRead: Reading["mayRead"]): string | undefined {
  if (!repo?.view.policy.names || !mayRead(repo.name)) return undefined;
  return repo.view.policy.open ? "open" : [repo.view.masksIds, ...searchableFields(repo.view)].join();
}

function sortByPrivacy({ repos: all, partial }: Repos, mayRead: Reading["mayRead"]): SearchedRepos {
  const keys = all.map((repo) => privacyKeyOf(repo, mayRead));
  const alike = [...new Set(keys)].flatMap((key): AlikeRepos[] => {
    if (key === undefined) return [];
    const repos = all.filter((_, at) => keys[at] === key);
    const exclude = !partial && repos.length * 2 > all.length;
    const repoIds = (exclude ? all.filter((_, at) => keys[at] !== key) : repos).map(({ id }) => id);
    const { view } = repos[0] as Repo;
    const hidden = { hidesModules: view.foldersInNames, masksIds: view.masksIds, fields: searchableFields(view) };
    return [{ key, repos, scope: { repoIds, exclude }, ...hidden }];
  });
  const heads = alike.flatMap(({ repos }) => repos).map(({ id, headSeq }) => ({ repoId: id, seq: headSeq }));
  return { heads, alike };
}

/** How many repositories are remembered for one catalogue, over all sets of patterns. Each takes about 50 bytes. */
const maxRemembered = 200_000;

/** A catalogue makes a new list whenever a repository changes, and what was worked out from the old list goes with it. */
const remembered = new WeakMap<readonly Repo[], LRUCache<string, SearchedRepos>>();

export function searchedBy({ within, mayRead }: Reading, catalogue: Repos): SearchedRepos {
  const byPatterns = remembered.get(catalogue.repos) ?? new LRUCache({ maxSize: maxRemembered });
  remembered.set(catalogue.repos, byPatterns);
  const patterns = JSON.stringify(within);
  const known = byPatterns.get(patterns);
  if (known) return known;
  const searched = sortByPrivacy(catalogue, mayRead);
  byPatterns.set(patterns, searched, { size: 100 + patterns.length + searched.heads.length });
  return searched;
}
