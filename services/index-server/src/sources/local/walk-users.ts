import { analysisVersion } from "@scipfed/ecosystems";
import { findMentioningRepositories } from "@scipfed/store";
import type { Repo } from "../../snapshots/directory.ts";
import type { OpenSnapshot } from "../../snapshots/open-file.ts";
import { type Family, findPossibleUsers } from "./families.ts";
import { mayLookForAnything } from "./guesses.ts";
import { noteIncompleteParts } from "./incomplete-parts.ts";
import type { UseFinder, UsingFile } from "./uses.ts";

/** The most repositories that one page, or one step of a walk, opens. */
const maxRepos = 200;

/** The repositories of one wave are read together. A page may fill early, so the first is narrow. */
const firstWave = 8;
const widestWave = 64;

interface UsingRepos {
  /** By id, each with the families that it may use. */
  repos: { repo: Repo; families: ReadonlySet<Family> | undefined }[];
  /** The id from which there may be more. */
  rest: number | undefined;
}

interface RepoChoice {
  fromId?: number;
  most?: number | undefined;
  /** The ids of the only ones that matter. */
  among?: ReadonlySet<number>;
}

/** The repositories, other than the origin's, whose heads may use a subject. */
export async function findUsingRepos(
  finder: UseFinder,
  origin: OpenSnapshot | undefined,
  { fromId = 0, most = maxRepos, among }: RepoChoice = {},
): Promise<UsingRepos> {
  const { matcher, index } = finder;
  const users = await findPossibleUsers(matcher, index.families);
  const candidates: Repo[] = [];
  for (const id of new Int32Array([...(among ?? users).keys()]).sort()) {
    if (id < fromId || id === origin?.repo.id || !users.has(id)) continue;
    const repo = matcher.catalogue.byId.get(id);
    // A repository is left out whole, since even counting towards the bound would show that it has a posting for a guess.
    if (repo && (mayLookForAnything(repo) || (await finder.narrowedTo(repo)) === finder)) candidates.push(repo);
  }
  const unsettled = candidates.filter((repo) => repo.oldestAnalysis < analysisVersion).slice(0, most);
  const heads = await Promise.all(unsettled.map((repo) => matcher.reader.snapshot(repo)));
  for (const { repo, stored } of heads) if (stored.analysis < analysisVersion) finder.gaps.noteOutdated(repo);
  if (origin && origin.stored.analysis < analysisVersion) finder.gaps.noteOutdated(origin.repo);

  // Asking first spares a snapshot's load for each repository that uses the package but not these symbols.
  const probes = index.probes(
    candidates.reduce((oldest, repo) => Math.min(oldest, repo.oldestAnalysis), analysisVersion),
  );
  const all = candidates.map(({ id }) => id);
  const likely =
    all.length > 4 && probes.length <= 32 ? await findMentioningRepositories(matcher.db, all, probes, most + 1) : all;
  const repos = likely.slice(0, most).flatMap((id) => matcher.repo(id) ?? []);
  return { repos: repos.map((repo) => ({ repo, families: users.get(repo.id) })), rest: likely[most] };
}

/** The using files of these repositories' heads, one repository after another. It reads ahead as the caller goes on. */
export async function* walkHeads(finder: UseFinder, repos: UsingRepos["repos"]): AsyncGenerator<UsingFile> {
  for (
    let start = 0, width = firstWave;
    start < repos.length;
    start += width, width = Math.min(width * 2, widestWave)
  ) {
    const wave = await Promise.all(
      repos.slice(start, start + width).map(async ({ repo, families }) => {
        const rest = finder.filesOf(await finder.matcher.reader.snapshot(repo), "", families);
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

/**
 * Every using file, in the origin and then in other repositories. It sets `bound.truncated` if it leaves some out, and
 * notes each file in `finder.gaps`.
 */
export async function* walkAllUsers(
  finder: UseFinder,
  origin: OpenSnapshot | undefined,
  bound: { truncated: boolean },
  skipsOrigin = false,
): AsyncGenerator<UsingFile> {
  function isUsing(file: UsingFile): boolean {
    if (finder.findsGaps) finder.gaps.note(file.open.snapshot.repo, file);
    return file.uses.size > 0;
  }
  await noteIncompleteParts(finder, origin);
  yield* finder.localUses();
  if (origin && !skipsOrigin) for await (const files of finder.filesOf(origin)) yield* files.filter(isUsing);
  const { repos, rest } = await findUsingRepos(finder, origin);
  for await (const file of walkHeads(finder, repos)) if (isUsing(file)) yield file;
  if (rest !== undefined) bound.truncated = true;
}
