import { isImportId, packagesMeaning, packagesMeantBy } from "@scipfed/ecosystems";
import type { Reply } from "@scipfed/http";
import { ApiError, type DataOf, type QueryOf, type routes } from "@scipfed/protocol";
import { shownVersion } from "@scipfed/scip";
import { countFiles, findPackagesProvidedBy, findUsers, listProvidedPackages, type PackageUser } from "@scipfed/store";
import { chooseSnapshot, metaOf } from "../../snapshots/choose.ts";
import type { Repo } from "../../snapshots/directory.ts";
import type { OpenSnapshot } from "../../snapshots/open-file.ts";
import { type ProvidingRepo, packagesIn, withinBound } from "../../snapshots/packages.ts";
import { fileGraphOf, findChain } from "./file-graph.ts";
import { linksOf, nameOfLink, sumOf } from "./links.ts";
import type { Matcher } from "./matcher.ts";
import type { Reading } from "./reading.ts";
import { openFileShownAs } from "./targets.ts";

type Dependencies = DataOf<typeof routes.getDependencies>;
type Query = QueryOf<typeof routes.getDependencies>;
type Edge = NonNullable<Dependencies["edges"]>[number];

async function betweenFiles(
  matcher: Matcher,
  snapshot: OpenSnapshot,
  query: Query,
  limit: number,
): Promise<Dependencies> {
  const { reader } = matcher;
  const graph = await fileGraphOf(matcher, snapshot);
  const { paths, links } = graph;
  const placeOf = (file: number): { path: string } => snapshot.repo.view.place(paths[file] as string);
  const numberOf = async (given: string): Promise<number> =>
    paths.indexOf((await openFileShownAs(reader, snapshot, given)).file.path);
  let { truncated } = graph;
  function largest(counts: Iterable<[number, number]>): [number, number][] {
    const sorted = [...counts].filter(([, count]) => count > 0).sort((a, b) => b[1] - a[1] || a[0] - b[0]);
    truncated ||= sorted.length > limit;
    return sorted.slice(0, limit);
  }

  if (!query.path) {
    const dependents = paths.map(() => 0);
    for (const link of links) for (const file of link.keys()) dependents[file] = (dependents[file] as number) + 1;
    const most = largest(dependents.entries()).map(([file, count]) => ({ ...placeOf(file), dependents: count }));
    return { most_depended_on: most, truncated };
  }
  const own = await numberOf(query.path);
  if (query.to) {
    const to = await numberOf(query.to);
    return { chain: own < 0 || to < 0 ? [] : findChain(graph, own, to).map(placeOf), truncated };
  }
  const [depends_on, used_by] = [links[own] ?? [], links.map((link) => link.get(own) ?? 0).entries()].map((counts) =>
    largest(counts).map(([file, references]) => ({ ...placeOf(file), references })),
  );
  return { depends_on, used_by, truncated };
}

/** One repository's use of one version of a package. */
interface Dependency {
  id: string;
  version: string | undefined;
  providers: readonly ProvidingRepo[];
  references: number;
  resolved: number | undefined;
}

function edgesOf(
  matcher: Matcher,
  user: OpenSnapshot,
  { id, version, providers, references, resolved }: Dependency,
): Edge[] {
  return withinBound(providers).flatMap(({ repoId, snapshots }) => {
    const [provider, head] = [matcher.repo(repoId), snapshots.find((each) => each.head)];
    if (provider === undefined || head === undefined || repoId === user.repo.id) return [];
    // Some languages name a package after its folder.
    const named = !user.repo.view.masksIds && !provider.view.masksIds;
    return {
      from: user.repo.name,
      to: provider.name,
      package: named ? nameOfLink(user, id) : undefined,
      version: named ? shownVersion(version) : undefined,
      head_version: named ? shownVersion(head.version) : undefined,
      references,
      resolved,
    };
  });
}

async function countedDependencies(matcher: Matcher, user: OpenSnapshot): Promise<Dependency[]> {
  return (await linksOf(matcher, user)).map(({ id, version, providers, references, unresolved }) => ({
    id,
    version,
    providers,
    references,
    resolved: references - sumOf(unresolved, "references"),
  }));
}

/** From the snapshot's totals alone. A repository that provides a package uses its own copy, and so depends on no fork. */
async function uncountedDependencies(
  matcher: Matcher,
  user: OpenSnapshot,
  uses: readonly PackageUser[],
): Promise<Dependency[]> {
  const { provided } = packagesIn(user.stored);
  const found = await Promise.all(
    uses
      .filter((use) => !provided.has(use.package))
      .map(async ({ package: id, version, references }): Promise<Dependency> => {
        const lookUps = isImportId(id)
          ? [matcher.providers.ofImport(id)]
          : packagesMeantBy(id).map((each) => matcher.providers.of(each));
        const providers = (await Promise.all(lookUps)).find((list) => list.length > 0) ?? [];
        return { id, version, providers, references, resolved: undefined };
      }),
  );
  const named = new Set(
    found.flatMap(({ id, providers }) => (isImportId(id) ? [] : providers.map(({ repoId }) => repoId))),
  );
  return found.filter(({ id, providers }) => !isImportId(id) || !providers.some(({ repoId }) => named.has(repoId)));
}

/** Counting what resolves opens every file of the user. One request opens this many, besides those of its `repo`. */
const maxFilesCounted = 3000;

/** The heads that use some packages, the heaviest user first, as far as they can be counted. `own` always is. */
export async function findUsingHeads(
  matcher: Matcher,
  provided: readonly string[],
  own: OpenSnapshot | undefined,
  isWanted: (repo: Repo) => boolean = () => true,
): Promise<{ counted: OpenSnapshot[]; uncounted: { head: OpenSnapshot; uses: PackageUser[] }[] }> {
  // The users of an imported name are listed under its first part.
  const usedAs = provided.flatMap((id) => (isImportId(id) ? (id.split(".")[0] as string) : packagesMeaning(id)));
  const usesByRepo = new Map<number, PackageUser[]>();
  for (const use of await findUsers(matcher.db, usedAs)) {
    if (use.repoId !== own?.repo.id && !usesByRepo.get(use.repoId)?.push(use)) usesByRepo.set(use.repoId, [use]);
  }
  const total = (uses: PackageUser[]): number => uses.reduce((sum, { references }) => sum + references, 0);
  const users = [...usesByRepo].sort(([, a], [, b]) => total(b) - total(a)).flatMap(([id]) => matcher.repo(id) ?? []);
  const heads = await Promise.all(users.filter(isWanted).map((repo) => matcher.reader.snapshot(repo)));

  const counted = own ? [own] : [];
  const uncounted = [];
  let filesLeft = maxFilesCounted;
  for (const head of heads) {
    const files = countFiles(head.stored.totals);
    if (files > filesLeft) uncounted.push({ head, uses: usesByRepo.get(head.repo.id) ?? [] });
    else {
      counted.push(head);
      filesLeft -= files;
    }
  }
  return { counted, uncounted };
}

const orderOf = ({ from, to, package: named, version }: Edge): string => `${from} ${to} ${named} ${version}`;
export const byWeight = (a: Edge, b: Edge): number => b.references - a.references || (orderOf(a) < orderOf(b) ? -1 : 1);

export async function betweenRepos(
  matcher: Matcher,
  snapshot: OpenSnapshot | undefined,
  limit: number,
): Promise<Dependencies> {
  const { db } = matcher;
  const provided = snapshot
    ? [
        ...packagesIn(snapshot.stored).provided,
        ...(await findPackagesProvidedBy(db, [{ repoId: snapshot.repo.id, seq: snapshot.repo.headSeq }]))
          .map((each) => each.package)
          .filter(isImportId),
      ]
    : await listProvidedPackages(db);
  const { counted, uncounted } = await findUsingHeads(matcher, provided, snapshot);
  const edgesFrom = (user: OpenSnapshot, all: Dependency[]): Edge[] =>
    all.flatMap((each) => edgesOf(matcher, user, each));
  const found = await Promise.all(
    uncounted.map(async ({ head, uses }) => edgesFrom(head, await uncountedDependencies(matcher, head, uses))),
  );
  for (const user of counted) found.push(edgesFrom(user, await countedDependencies(matcher, user)));

  const name = snapshot?.repo.name;
  const edges = found
    .flat()
    .filter(({ from, to }) => name === undefined || from === name || to === name)
    .sort(byWeight);
  return { edges: edges.slice(0, limit), truncated: edges.length > limit };
}

export async function dependencies(reading: Reading, query: Query): Promise<Reply<Dependencies>> {
  const { server } = reading;
  const level = query.level ?? (query.path ? "files" : "repos");
  if (query.to && !query.path) throw new ApiError("invalid_request", "to needs path, where the chain starts");
  const limit = Math.min(query.limit, server.settings.max_page_size);
  const snapshot = query.repo === undefined ? undefined : await chooseSnapshot(server, query.repo, query);
  if (level === "repos")
    return { data: await betweenRepos(await reading.matcher(), snapshot, limit), meta: snapshot && metaOf(snapshot) };
  if (snapshot === undefined) throw new ApiError("missing_id", "Dependencies between files need repo");
  return { data: await betweenFiles(await reading.matcher(), snapshot, query, limit), meta: metaOf(snapshot) };
}
