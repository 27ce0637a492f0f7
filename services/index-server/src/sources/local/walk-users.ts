import { analysisVersion, isJoinable } from "@scipfed/ecosystems";
import { findMentioningRepositories, findUsers } from "@scipfed/store";
import type { Repo } from "../../snapshots/directory.ts";
import type { OpenSnapshot } from "../../snapshots/open-file.ts";
import { isDefined } from "./handles.ts";
import type { UseFinder, UsingFile } from "./uses.ts";

/** The most repositories that one page, or one step of a walk, opens. */
const maxRepos = 200;
const widestWave = 32;

interface UsingRepos {
  /** By id. */
  repos: Repo[];
  /** The id from which there may be more. */
  rest: number | undefined;
}

/** The repositories, other than the origin's, whose heads may use a subject. */
export async function findUsingRepos(
  finder: UseFinder,
  origin: OpenSnapshot | undefined,
  { fromId = 0, most = maxRepos }: { fromId?: number; most?: number | undefined } = {},
): Promise<UsingRepos> {
  const { matcher } = finder;
  const joinable = finder.subjects.filter(({ symbol }) => isJoinable(symbol));
  const packages = [...new Set(joinable.map(({ symbol }) => symbol.packageId))];
  const ids = new Set(packages.length === 0 ? [] : (await findUsers(matcher.db, packages)).map(({ repoId }) => repoId));
  for (const { place } of joinable) if (place && isDefined(place)) ids.add(place.open.snapshot.repo.id);

  const candidates: Repo[] = [];
  for (const id of [...ids].sort((a, b) => a - b)) {
    const repo = id >= fromId && id !== origin?.repo.id ? matcher.repo(id) : undefined;
    // A repository is left out whole, since even counting towards the bound would show that it has a posting for a guess.
    if (repo && (await finder.narrowedTo(repo)) === finder) candidates.push(repo);
  }
  // Asking first spares a snapshot's load for each repository that uses the package but not these symbols.
  const probes = finder.probes(
    candidates.reduce((oldest, repo) => Math.min(oldest, repo.oldestAnalysis), analysisVersion),
  );
  const all = candidates.map(({ id }) => id);
  const likely =
    all.length > 4 && probes.length <= 32 ? await findMentioningRepositories(matcher.db, all, probes, most + 1) : all;
  return { repos: likely.slice(0, most).flatMap((id) => matcher.repo(id) ?? []), rest: likely[most] };
}

/** The using files of these repositories' heads, one repository after another. It reads ahead as the caller goes on. */
export async function* walkHeads(finder: UseFinder, repos: readonly Repo[]): AsyncGenerator<UsingFile> {
  for (let start = 0, width = 2; start < repos.length; start += width, width = Math.min(width * 2, widestWave)) {
    const wave = await Promise.all(
      repos.slice(start, start + width).map(async (repo) => {
        const rest = finder.filesOf(await finder.matcher.reader.snapshot(repo));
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

/** Every using file, in the origin and then in other repositories. It sets `bound.truncated` if it leaves some out. */
export async function* walkAllUsers(
  finder: UseFinder,
  origin: OpenSnapshot | undefined,
  bound: { truncated: boolean },
): AsyncGenerator<UsingFile> {
  yield* finder.localUses();
  if (origin) for await (const files of finder.filesOf(origin)) yield* files;
  const { repos, rest } = await findUsingRepos(finder, origin);
  yield* walkHeads(finder, repos);
  if (rest !== undefined) bound.truncated = true;
}
