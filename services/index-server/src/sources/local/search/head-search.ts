import {
  isModuleKind,
  isParameterKind,
  isStandIn,
  type Kind,
  searchedDefinitions,
  symbolDefinedAt,
} from "@scipfed/ecosystems";
import type { ApiSymbol, LocatedSymbol } from "@scipfed/protocol";
import { hasSymbol } from "@scipfed/scip";
import {
  type Database,
  type HeadFile,
  type Membership,
  type SearchFilter,
  type SnapshotKey,
  statsOf,
} from "@scipfed/store";
import type { Catalogue, Repo } from "../../../snapshots/directory.ts";
import { findDefinitions } from "../../../snapshots/find-symbols.ts";
import type { OpenSnapshot } from "../../../snapshots/open-file.ts";
import type { Reader } from "../../../snapshots/reader.ts";
import type { Need } from "../../../snapshots/replica.ts";
import { kindFilter, languageFilter } from "../../ranking/filters.ts";
import { kindMask } from "../listing.ts";
import type { Reading } from "../reading.ts";
import { type AlikeRepos, privacyKeyOf, searchedBy } from "./searched-repos.ts";

/** Repositories that hide the same things, with what one search wants of them. */
export interface Group extends Omit<AlikeRepos, "scope"> {
  filter: Omit<SearchFilter, "limit">;
  accepts(kind: Kind): boolean;
}

/** A definition that a search has found, before its document is opened. */
export interface Hit {
  snapshot: OpenSnapshot;
  file: Membership;
  /** Its place among the document's `searchedDefinitions`. */
  definition: number;
}

/** The same at the head of some repository, whose snapshot has not been loaded yet. */
export interface HeadHit {
  file: HeadFile;
  definition: number;
}

/** Returns a filter that lets each definition through once. */
export function firstSight(): (hit: HeadHit) => boolean {
  const seen = new Set<string>();
  return ({ file, definition }) => {
    const key = `${file.repoId} ${definition} ${file.path}`;
    return !seen.has(key) && Boolean(seen.add(key));
  };
}

/** Nothing if an earlier file defines the symbol too, and lists it. */
export async function presentHit(reader: Reader, hit: Hit): Promise<ApiSymbol | undefined> {
  const [open, detail] = await Promise.all([reader.open(hit.snapshot, hit.file), reader.detail(hit)]);
  const at = open.document.definitions[hit.definition] ?? searchedDefinitions(open.document)[hit.definition];
  if (at === undefined) return undefined;
  const symbol = symbolDefinedAt(open.document, at);
  if (hasSymbol(open.file.shadowed, symbol)) return undefined;
  if (isStandIn(open.document, at)) {
    const [first] = await findDefinitions(reader, open.snapshot, open.parsed(symbol), 1);
    if (first?.open.file.path !== open.file.path) return undefined;
  }
  await reader.pause();
  return open.present(detail, symbol, at);
}

/** The size of a group is looked up only if it has no more repositories than this. */
const maxWeighed = 50;

/** One search over the heads of the repositories that a request may see. */
export class HeadSearch {
  /** A bound was reached. */
  truncated = false;
  readonly reader: Reader;
  readonly groups: readonly Group[];
  readonly heads: readonly Need[];
  readonly repos: ReadonlyMap<number, Repo>;
  private readonly mayRead: Reading["mayRead"];

  /** With `only`, that snapshot is searched and no other. */
  constructor(
    reading: Reading,
    catalogue: Pick<Catalogue, "repos" | "byId" | "partial">,
    wanted: { kind?: string | undefined; language?: string | undefined },
    only?: SnapshotKey,
  ) {
    const { heads, alike } = searchedBy(reading, catalogue);
    const [kind, language] = [kindFilter(wanted.kind), languageFilter(wanted.language)];
    this.reader = reading.reader;
    this.mayRead = reading.mayRead;
    this.repos = catalogue.byId;
    this.heads = only ? [only] : heads;
    this.groups = alike.map(({ scope, ...shared }) => {
      const accepts = (each: Kind): boolean =>
        (kind === undefined ? !isParameterKind(each) : each === kind) && !(shared.hidesModules && isModuleKind(each));
      return { ...shared, accepts, filter: { ...scope, kinds: kindMask(accepts), language, snapshot: only } };
    });
  }

  /** An index's matches grow with the number of repositories, so small means fewer symbols than that number. */
  private async isSmall({ repos, filter }: Group): Promise<boolean> {
    if (filter.exclude || repos.length > maxWeighed) return false;
    const snapshots = await Promise.all(repos.map((repo) => this.reader.snapshot(repo))).catch(() => undefined);
    const symbols = snapshots?.reduce((sum, { stored }) => sum + statsOf(stored.totals).symbols, 0);
    return symbols !== undefined && symbols < this.repos.size;
  }

  /** Runs a query for each group, and turns its rows into hits. */
  async ask<Row extends HeadFile, Found>(
    limit: number,
    query: (db: Database, filter: SearchFilter, group: Group) => Promise<Row[]>,
    hitsOf: (row: Row, group: Group) => Found | Found[],
  ): Promise<Found[]> {
    const answers = this.groups.map(async (group) => {
      const filter = { ...group.filter, small: await this.isSmall(group), limit };
      const rows = await this.reader.from(this.heads, (db) => query(db, filter, group));
      // A repository that was made a moment ago is on no list of exclusions.
      const found = rows
        .filter(({ repoId }) => privacyKeyOf(this.repos.get(repoId), this.mayRead) === group.key)
        .flatMap((row) => hitsOf(row, group));
      // Rows that matched on a module's name alone must not show that they did.
      this.truncated ||= rows.length >= limit && (!group.hidesModules || found.length >= limit);
      return found;
    });
    return (await Promise.all(answers)).flat();
  }

  /** In the order given, without those that another file lists. */
  async present(hits: readonly HeadHit[]): Promise<LocatedSymbol[]> {
    const presented = hits.map(async ({ file, definition }) => {
      const repo = this.repos.get(file.repoId);
      if (repo === undefined) return [];
      const snapshot = await this.reader.snapshot(repo, file.seq);
      const symbol = await presentHit(this.reader, { snapshot, file, definition });
      return symbol ? [{ repo_id: snapshot.repo.name, symbol }] : [];
    });
    return (await Promise.all(presented)).flat();
  }
}
