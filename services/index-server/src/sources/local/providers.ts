import {
  canonicalPackage,
  type Ecosystem,
  ecosystemOf,
  ecosystemOfImport,
  hasNamedPackage,
  importId,
  packagesMeantBy,
  type Spelling,
} from "@scipfed/ecosystems";
import { type Database, findPackagesProvidedBy, findPins, findProviders, findUsingBranches } from "@scipfed/store";
import type { Snapshots } from "../../snapshots/choose.ts";
import type { Repo } from "../../snapshots/directory.ts";
import type { OpenSnapshot } from "../../snapshots/open-file.ts";
import { bySeniority, type ProvidingRepo, packagesIn, withinBound } from "../../snapshots/packages.ts";
import type { Reader } from "../../snapshots/reader.ts";
import { batched, remember } from "../../snapshots/shared-thread.ts";

/** Who provides and who uses packages and imported names, among the repositories that one request may see. */
export class Providers {
  private readonly db: Database;
  private readonly reader: Reader;
  private readonly repo: (id: number) => Repo | undefined;
  private readonly byPackage = new Map<string, Promise<ProvidingRepo[]>>();
  private readonly byImport = new Map<string, Promise<ProvidingRepo[]>>();
  private readonly pins = new Map<string, Promise<string | undefined>>();
  private readonly users = new Map<string, Promise<number[]>>();
  private readonly provided = new Map<string, ReturnType<typeof findPackagesProvidedBy>>();
  private readonly loadUsers: (id: string) => Promise<number[]>;
  private readonly loadProviders: (id: string) => Promise<ProvidingRepo[]>;
  private readonly loadPin: (id: string) => Promise<string | undefined>;

  constructor({ db, reader }: Snapshots, repo: (id: number) => Repo | undefined) {
    this.db = db;
    this.reader = reader;
    this.repo = repo;
    this.loadProviders = batched(1000, async (ids: readonly string[]) => {
      const found = (await findProviders(db, ids)).filter(({ repoId }) => repo(repoId));
      return ids.map((id) => bySeniority(found.filter((provider) => provider.package === id)));
    });
    this.loadUsers = batched(5000, async (ids: readonly string[]) => {
      const found = new Map<string, number[]>();
      for (const { package: id, repoIds, branchIds } of await findUsingBranches(db, ids)) {
        found.set(
          id,
          repoIds.filter((repoId, at) => repo(repoId)?.branchId === branchIds[at]),
        );
      }
      return ids.map((id) => found.get(id) ?? []);
    });
    this.loadPin = batched(1000, async (ids: readonly string[]) => {
      const pins = await findPins(db, ids);
      return ids.map((id) => pins.get(id));
    });
  }

  /** The senior one first. `id` is canonical. */
  of(id: string): Promise<ProvidingRepo[]> {
    return remember(this.byPackage, id, () => this.loadProviders(id));
  }

  /** The ids of the repositories that refer to it at the head of their default branch, perhaps more than once. */
  usersOf(id: string): Promise<number[]> {
    return remember(this.users, id, () => this.loadUsers(id));
  }

  /** The packages that the heads of some repositories provide. */
  providedBy(repoIds: readonly number[]): ReturnType<typeof findPackagesProvidedBy> {
    return remember(this.provided, repoIds.join(), () => {
      const heads = repoIds.map((repoId) => ({ repoId, seq: this.repo(repoId)?.headSeq ?? 0 }));
      return findPackagesProvidedBy(this.db, heads);
    });
  }

  /** The repository that an admin has given a package to, whether or not this request may see it. */
  pinOf(packageId: string): Promise<string | undefined> {
    return remember(this.pins, packageId, () => this.loadPin(canonicalPackage(packageId)));
  }

  /**
   * The repositories that provide an imported name, each as the provider of its own package, so that the seniority and
   * the pins of packages hold for the names in them.
   */
  ofImport(id: string): Promise<ProvidingRepo[]> {
    return remember(this.byImport, id, async () => {
      const owners = await Promise.all(
        withinBound(await this.of(id)).map((each) => this.asOwner(each, ecosystemOfImport(id))),
      );
      const found = owners.flat();
      const pinned = found.filter(({ isPinned }) => isPinned);
      const since = ({ snapshots }: ProvidingRepo): number => snapshots[0]?.since ?? 0;
      return (pinned.length > 0 ? pinned : found).sort((a, b) => since(a) - since(b));
    });
  }

  private async asOwner(
    provider: ProvidingRepo,
    ecosystem: Ecosystem | undefined,
  ): Promise<(ProvidingRepo & { isPinned?: boolean })[]> {
    const repo = this.repo(provider.repoId);
    const head = provider.snapshots.find((each) => each.head);
    if (repo === undefined || head === undefined) return [];
    const { all } = packagesIn((await this.reader.snapshot(repo, head.seq)).stored);
    const own = all.filter(({ provided, spelled }) => provided && ecosystemOf(spelled) === ecosystem);
    if (own.length === 0) return [provider];
    const name = head.package.slice(head.package.lastIndexOf(" ") + 1);
    const { id } =
      own.find((each) => each.id === canonicalPackage(`${each.id.split(" ")[0]} ${name}`)) ??
      (own[0] as (typeof own)[0]);
    const isPinned = (await this.pinOf(id)) === repo.name;
    return (await this.of(id)).filter(({ repoId }) => repoId === repo.id).map((each) => ({ isPinned, ...each }));
  }

  /** The other repositories in which a snapshot's reference is looked for, as lists that are tried in turn. */
  async toSearch(origin: OpenSnapshot | undefined, used: Spelling): Promise<ProvidingRepo[][]> {
    const ids = hasNamedPackage(used) ? packagesMeantBy(used.packageId) : [];
    const isOwnPackage =
      ids[0] === undefined || (origin !== undefined && packagesIn(origin.stored).provided.has(ids[0]));
    const withoutOrigin = (list: ProvidingRepo[]): ProvidingRepo[] =>
      list.filter(({ repoId }) => repoId !== origin?.repo.id);
    const named = await Promise.all(ids.map((id) => this.of(id)));
    const lists = isOwnPackage ? named.map(withoutOrigin) : named;

    // The package is a good hint where it is another's and somebody provides it. Otherwise the import path decides.
    const ecosystem = ecosystemOf(used.package);
    const { imports } = ecosystem;
    if (imports === undefined) return lists;
    if (!isOwnPackage && (named[0]?.length || (await this.pinOf(used.packageId)))) return lists;
    if (origin && imports.isOwn(used, await this.reader.paths(origin))) return lists;
    const importers = await Promise.all(imports.namesOf(used).map((name) => this.ofImport(importId(ecosystem, name))));
    return [...importers.map(withoutOrigin), ...lists];
  }
}
