import { isJoinable } from "@scipfed/scip";
import { findMentioningRepositories, findUsers } from "@scipfed/store";
import type { Repo } from "../data/directory.ts";
import type { Index } from "../data/open-file.ts";
import type { Navigator } from "./navigator.ts";
import type { UseFinder, UsingFile } from "./uses.ts";

/** The most repositories that one page, or one step of an analysis, opens. */
const maxRepos = 200;
const widestWave = 32;

export interface Users {
  /** By id. */
  repos: Repo[];
  /** The id from which there may be more. */
  rest: number | undefined;
}

/**
 * The repositories, other than the asking one, whose heads may use a subject. Those that hide ids are left out unless
 * every subject is known from some index, since finding a guessed id there would confirm it.
 */
export async function findUsingRepos(
  navigator: Navigator,
  finder: UseFinder,
  options: { asker: Index | undefined; known: boolean; fromId?: number; most?: number | undefined },
): Promise<Users> {
  const { asker, known, fromId = 0, most = maxRepos } = options;
  const { db } = navigator.server;
  const joinable = finder.subjects.filter(({ symbol }) => isJoinable(symbol));
  const packages = [...new Set(joinable.map(({ symbol }) => symbol.packageId))];
  const ids = new Set(packages.length === 0 ? [] : (await findUsers(db, packages)).map(({ repoId }) => repoId));
  for (const { definition } of joinable) if (definition) ids.add(definition.open.index.repo.id);
  const candidates = [...ids]
    .filter((id) => {
      const repo = id >= fromId && id !== asker?.repo.id ? navigator.repo(id) : undefined;
      return repo !== undefined && (known || !repo.view.masksIds);
    })
    .sort((a, b) => a - b);
  // Asking first spares a snapshot's load for each repository that uses the package but not these symbols.
  const worthAsking = candidates.length > 4 && finder.probes.length <= 32;
  const likely = worthAsking ? await findMentioningRepositories(db, candidates, finder.probes, most + 1) : candidates;
  return { repos: likely.slice(0, most).flatMap((id) => navigator.repo(id) ?? []), rest: likely[most] };
}

/** The using files of these repositories' heads, one repository after another. Reads ahead as the caller goes on. */
export async function* walkHeads(
  navigator: Navigator,
  finder: UseFinder,
  repos: readonly Repo[],
): AsyncGenerator<UsingFile> {
  for (let start = 0, width = 2; start < repos.length; start += width, width = Math.min(width * 2, widestWave)) {
    const wave = await Promise.all(
      repos.slice(start, start + width).map(async (repo) => {
        const rest = finder.filesOf(await navigator.reader.index(repo));
        return { first: await rest.next(), rest };
      }),
    );
    for (const { first, rest } of wave) {
      if (first.done) continue;
      yield* first.value;
      for await (const files of rest) yield* files;
    }
  }
}

/** Every using file, in the asking snapshot and then in other repositories. Calls `onCut` if some are left out. */
export async function* walkAllUsers(
  navigator: Navigator,
  finder: UseFinder,
  options: { asker: Index | undefined; known: boolean; onCut(): void },
): AsyncGenerator<UsingFile> {
  const { asker, known } = options;
  if (asker && (known || !asker.repo.view.masksIds)) for await (const files of finder.filesOf(asker)) yield* files;
  const { repos, rest } = await findUsingRepos(navigator, finder, options);
  yield* walkHeads(navigator, finder, repos);
  if (rest !== undefined) options.onCut();
}
