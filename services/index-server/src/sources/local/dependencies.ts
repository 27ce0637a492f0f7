import type { Reply } from "@scipfed/http";
import { ApiError, type DataOf, type QueryOf, type routes } from "@scipfed/protocol";
import { unescapeField } from "@scipfed/scip";
import { findUsers, listProvidedPackages, type PackageUser } from "@scipfed/store";
import { chooseSnapshot, metaOf } from "../../snapshots/choose.ts";
import type { OpenSnapshot } from "../../snapshots/open-file.ts";
import { packagesIn, withinBound } from "../../snapshots/packages.ts";
import type { Reader } from "../../snapshots/reader.ts";
import { fileGraphOf, findChain } from "./file-graph.ts";
import type { Matcher } from "./matcher.ts";
import type { Reading } from "./reading.ts";
import { openFileShownAs } from "./targets.ts";

type Dependencies = DataOf<typeof routes.getDependencies>;
type Query = QueryOf<typeof routes.getDependencies>;
type Edge = NonNullable<Dependencies["edges"]>[number];

async function betweenFiles(
  reader: Reader,
  snapshot: OpenSnapshot,
  query: Query,
  limit: number,
): Promise<Dependencies> {
  const graph = await fileGraphOf(reader, snapshot);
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

/** A repository that provides a package uses its own copy, and so depends on no fork. */
async function edgesOf(matcher: Matcher, use: PackageUser): Promise<Edge[]> {
  const user = matcher.repo(use.repoId);
  const heads = withinBound(await matcher.providersOf(use.package)).flatMap(
    ({ snapshots }) => snapshots.find(({ head }) => head) ?? [],
  );
  if (user === undefined || heads.length === 0) return [];
  if (packagesIn((await matcher.reader.snapshot(user)).stored).provided.has(use.package)) return [];
  return heads.flatMap(({ repoId, version }) => {
    const provider = matcher.repo(repoId);
    if (provider === undefined) return [];
    // Some languages name a package after its folder.
    const named = !user.view.masksIds && !provider.view.masksIds;
    return {
      from: user.name,
      to: provider.name,
      package: named ? unescapeField(use.package.slice(use.package.indexOf(" ") + 1)) : undefined,
      version: (named && unescapeField(use.version)) || undefined,
      head_version: (named && unescapeField(version)) || undefined,
      references: use.references,
    };
  });
}

async function betweenRepos(
  matcher: Matcher,
  snapshot: OpenSnapshot | undefined,
  limit: number,
): Promise<Dependencies> {
  const { db } = matcher;
  const own = snapshot && packagesIn(snapshot.stored);
  const uses = await findUsers(db, own ? [...own.provided] : await listProvidedPackages(db));
  for (const { id, version, references } of own?.all ?? []) {
    const external = snapshot && references > 0 && !own?.provided.has(id);
    if (external) uses.push({ repoId: snapshot.repo.id, package: id, version, references });
  }
  const name = snapshot?.repo.name;
  const edges = (await Promise.all(uses.map((use) => edgesOf(matcher, use))))
    .flat()
    .filter(({ from, to }) => name === undefined || from === name || to === name)
    .sort((a, b) => b.references - a.references || (`${a.from} ${a.to}` < `${b.from} ${b.to}` ? -1 : 1));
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
  return { data: await betweenFiles(reading.reader, snapshot, query, limit), meta: metaOf(snapshot) };
}
