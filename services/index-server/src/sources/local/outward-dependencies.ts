import { canonicalPackage, ecosystemOf, importId, isImportId, packagesMeantBy } from "@scipfed/ecosystems";
import {
  type DataOf,
  type ForeignMention,
  type Meta,
  maxStepItems,
  type ProvidedPackage,
  type routes,
  type SnapshotChoice,
} from "@scipfed/protocol";
import { type ParsedSymbol, shownVersion } from "@scipfed/scip";
import { listProvidedPackages, type PackageUser } from "@scipfed/store";
import { chooseSnapshot, metaOf } from "../../snapshots/choose.ts";
import type { OpenSnapshot } from "../../snapshots/open-file.ts";
import { isOwnHint, packagesIn, withinBound } from "../../snapshots/packages.ts";
import type { Bounded } from "../walks.ts";
import { betweenRepos, findUsingHeads } from "./dependencies.ts";
import { linksOf, nameOfLink, type Outside } from "./links.ts";
import { type Matcher, versionUsed } from "./matcher.ts";
import type { Reading } from "./reading.ts";
import { mentionOf } from "./targets.ts";

/* This server's half of the dependencies between its repositories and those of other servers. */

/** What the heads of the repositories here provide. One that hides its ids hides its packages' names too. */
export async function provided(reading: Reading): Promise<Bounded<ProvidedPackage>> {
  const matcher = await reading.matcher();
  const listing = (await listProvidedPackages(matcher.db)).sort().map(async (id) => {
    const providers = await (isImportId(id) ? matcher.providers.ofImport(id) : matcher.providers.of(id));
    return withinBound(providers).flatMap(({ repoId, snapshots }) => {
      const [repo, head] = [matcher.repo(repoId), snapshots.find((each) => each.head)];
      if (!repo || !head || repo.view.masksIds) return [];
      return { id, repo_id: repo.name, package: head.package, version: head.version };
    });
  });
  const all = (await Promise.all(listing)).flat();
  return { items: all.slice(0, maxStepItems), truncated: all.length > maxStepItems };
}

export type Moved = Pick<Outward, "package" | "version" | "references">;

/** One repository's use of one version of a package that another server provides. */
export interface Outward {
  repo_id: string;
  /** A place in the request's `elsewhere`. */
  provider: number;
  package?: string | undefined;
  version?: string | undefined;
  references: number;
  /** Those of its references that this server, which knows no provider, lists under another package or version. */
  moved?: Moved[] | undefined;
  /** The symbols that resolve to nothing here. Absent if they were not counted. */
  unresolved?: { mention: ForeignMention; references: number }[] | undefined;
}

/** The packages of other servers, by the ids that lead to them. */
class Elsewhere {
  private readonly all: readonly ProvidedPackage[];
  private readonly places = new Map<string, number[]>();

  constructor(all: readonly ProvidedPackage[]) {
    this.all = all;
    for (const [at, { id }] of all.entries()) if (!this.places.get(id)?.push(at)) this.places.set(id, [at]);
  }

  /** The providers of the first of these ids that has any. */
  providersOf(ids: readonly string[]): number[] {
    return ids.map((id) => this.places.get(id)).find(Boolean) ?? [];
  }

  /** As between repositories of one server, the package decides where it is another's, and else the import path. */
  linkOf(user: OpenSnapshot, symbol: ParsedSymbol): { id: string; providers: number[] } {
    const ecosystem = ecosystemOf(symbol.package);
    const { imports } = ecosystem;
    const providers = this.providersOf([
      ...(isOwnHint(user, symbol) ? [] : packagesMeantBy(symbol.packageId)),
      ...(imports?.namesOf(symbol).map((name) => importId(ecosystem, name)) ?? []),
    ]);
    return { id: (imports && this.at(providers[0])?.package) || canonicalPackage(symbol.packageId), providers };
  }

  at(place: number | undefined): ProvidedPackage | undefined {
    return this.all[place ?? -1];
  }
}

interface OutwardLink {
  id: string;
  version: string | undefined;
  providers: number[];
  references: number;
  unresolved?: Outside[];
  moved?: Moved[];
}

async function countedLinks(matcher: Matcher, user: OpenSnapshot, elsewhere: Elsewhere): Promise<OutwardLink[]> {
  const links = new Map<string, Required<OutwardLink>>();
  for (const link of await linksOf(matcher, user)) {
    if (link.providers.some(({ repoId }) => repoId === user.repo.id)) continue;
    if (link.providers.length > 0) {
      links.set(`${link.id} ${link.version}`, {
        ...link,
        moved: [],
        providers: elsewhere.providersOf(packagesMeantBy(link.id)),
      });
      continue;
    }
    for (const entry of link.unresolved) {
      const { id, providers } = elsewhere.linkOf(user, entry.symbol);
      if (providers.length === 0) continue;
      const version = versionUsed(user, entry.symbol, id);
      const found = links.get(`${id} ${version}`) ?? {
        id,
        version,
        providers,
        references: 0,
        unresolved: [],
        moved: [],
      };
      links.set(`${id} ${version}`, found);
      found.references += entry.references;
      found.unresolved.push(entry);
      if (id === link.id && version === link.version) continue;
      const listed = { package: nameOfLink(user, link.id), version: shownVersion(link.version) };
      const known = found.moved.find((each) => each.package === listed.package && each.version === listed.version);
      if (known) known.references += entry.references;
      else found.moved.push({ ...listed, references: entry.references });
    }
  }
  return [...links.values()];
}

/** From the snapshot's totals alone. An import counts only where no package leads to the same provider. */
function uncountedLinks(user: OpenSnapshot, uses: readonly PackageUser[], elsewhere: Elsewhere): OutwardLink[] {
  const links = uses
    .filter((use) => !packagesIn(user.stored).provided.has(use.package))
    .map(({ package: id, version, references }) => {
      const providers = elsewhere.providersOf(isImportId(id) ? [id] : packagesMeantBy(id));
      return { id, version, references, providers };
    });
  const reposOf = ({ providers }: OutwardLink): unknown[] => providers.map((at) => elsewhere.at(at)?.repo_id);
  const named = new Set(links.filter(({ id }) => !isImportId(id)).flatMap(reposOf));
  return links.filter((link) => !isImportId(link.id) || !reposOf(link).some((repo) => named.has(repo)));
}

export interface SharedDependenciesRequest extends SnapshotChoice {
  /** A repository of this server. Only its own use of other servers' packages is then wanted. */
  repo?: string | undefined;
  limit: number;
  /** Also asks for the dependencies among this server's repositories. */
  among: boolean;
  elsewhere: readonly ProvidedPackage[];
}

export interface SharedDependencies {
  edges: NonNullable<DataOf<typeof routes.getDependencies>["edges"]>;
  outward: Outward[];
  truncated: boolean;
  meta?: Omit<Meta, "timestamp"> | undefined;
}

/** Other servers are asked about this many symbols for one request. Beyond them, what resolves is not counted. */
const maxUnresolved = 20_000;

export async function sharedDependencies(
  reading: Reading,
  request: SharedDependenciesRequest,
): Promise<SharedDependencies> {
  const matcher = await reading.matcher();
  const limit = Math.min(request.limit, reading.server.settings.max_page_size);
  const snapshot = request.repo === undefined ? undefined : await chooseSnapshot(reading.server, request.repo, request);
  const own = request.among ? await betweenRepos(matcher, snapshot, limit) : undefined;
  const elsewhere = new Elsewhere(request.elsewhere);
  const ids = snapshot ? [] : request.elsewhere.map(({ id }) => id);
  // A repository that hides its ids would confirm a guess at a package's name by being listed as its user.
  const { counted, uncounted } = await findUsingHeads(matcher, ids, snapshot, ({ view }) => !view.masksIds);

  const found: [OpenSnapshot, OutwardLink[]][] = uncounted.map(({ head, uses }) => [
    head,
    uncountedLinks(head, uses, elsewhere),
  ]);
  for (const user of counted) {
    if (!user.repo.view.masksIds) found.push([user, await countedLinks(matcher, user, elsewhere)]);
  }
  const all = found
    .flatMap(([user, links]) => links.flatMap((link) => link.providers.map((provider) => ({ user, link, provider }))))
    .sort((a, b) => b.link.references - a.link.references);
  let room = maxUnresolved;
  const outward = all
    .slice(0, limit)
    .map(async ({ user, link: { id, version, references, unresolved, moved }, provider }) => {
      room -= unresolved?.length ?? 0;
      const listing = (room < 0 ? undefined : unresolved)?.map(async (each) => ({
        mention: await mentionOf(matcher.reader, user, each.symbol),
        references: each.references,
      }));
      return {
        repo_id: user.repo.name,
        provider,
        package: nameOfLink(user, id),
        version: shownVersion(version),
        references,
        moved,
        unresolved: listing && (await Promise.all(listing)),
      };
    });
  const truncated = all.length > limit || own?.truncated === true;
  return {
    edges: own?.edges ?? [],
    outward: await Promise.all(outward),
    truncated,
    meta: snapshot && metaOf(snapshot),
  };
}
