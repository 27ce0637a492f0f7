import {
  type Clues,
  canonicalPackage,
  ecosystemOf,
  hasNamedPackage,
  isJoinable,
  match,
  matchingRules,
  mayBeCopy,
} from "@scipfed/ecosystems";
import type { Match } from "@scipfed/protocol";
import { isDefinition, type ParsedSymbol, packageId, rangeAt } from "@scipfed/scip";
import type { Database, Membership, Provider } from "@scipfed/store";
import type { Snapshots } from "../../snapshots/choose.ts";
import type { Catalogue, Repo } from "../../snapshots/directory.ts";
import { findRecorded } from "../../snapshots/facts.ts";
import { findImportable, findMeantDefinitions } from "../../snapshots/find-symbols.ts";
import { SnapshotLibrary } from "../../snapshots/library.ts";
import type { Definition, OpenSnapshot } from "../../snapshots/open-file.ts";
import { type ProvidingRepo, packagesIn, withinBound } from "../../snapshots/packages.ts";
import { membershipBytes, type Reader } from "../../snapshots/reader.ts";
import { remember } from "../../snapshots/shared-thread.ts";
import { mayLookFor, type Sought } from "./guesses.ts";
import { Providers } from "./providers.ts";

export interface MatchedDefinition extends Definition {
  match: Match;
  /** Which of its ecosystem's own rules chose it. */
  rule?: string | undefined;
  /** The rule could not be sure of it, even if it has no rival. */
  unsure?: boolean | undefined;
}

/** As the cache keeps one. It leaves out the document, which has its own place there. */
type StoredMatch = Omit<MatchedDefinition, "open"> & { file: Membership };

export interface Resolution {
  /** The first definition of each symbol that a reference may mean, the likeliest first. */
  definitions: MatchedDefinition[];
  ambiguous: boolean;
}

const unresolved: Resolution = { definitions: [], ambiguous: false };

export const isTie = (definitions: readonly MatchedDefinition[]): boolean =>
  definitions.length > 1 || definitions.some(({ unsure }) => unsure);

const placeOf = (snapshot: OpenSnapshot | undefined): string => `${snapshot?.repo.id} ${snapshot?.stored.seq}`;

/** A reference, with all that is known of it. */
interface Asked {
  origin: OpenSnapshot | undefined;
  sought: Sought;
  clues: Clues;
}

/** Enough for the arguments of nearly any call. */
const maxTextAfter = 2000;
/** A package that has lost a symbol is followed into at most this many of the packages that it uses. */
const maxDependencies = 100;

/** Follows symbols to their definitions in the repositories that one request may see, and remembers what it finds. */
export class Matcher {
  readonly db: Database;
  readonly reader: Reader;
  readonly catalogue: Catalogue;
  readonly providers: Providers;
  private readonly mayRead: (repo: string) => boolean;
  private readonly libraries = new Map<string, SnapshotLibrary>();
  private readonly matches = new Map<string, Promise<MatchedDefinition[]>>();
  private readonly resolutions = new Map<string, Promise<Resolution>>();

  constructor(server: Snapshots, catalogue: Catalogue, mayRead: (repo: string) => boolean) {
    this.db = server.db;
    this.reader = server.reader;
    this.catalogue = catalogue;
    this.mayRead = mayRead;
    this.providers = new Providers(server, (id) => this.repo(id));
  }

  /** Nothing if it is gone, or not for this request to see. */
  repo(id: number): Repo | undefined {
    const repo = this.catalogue.byId.get(id);
    return repo && this.mayRead(repo.name) ? repo : undefined;
  }

  /**
   * What a symbol means to the snapshot that uses it. What that snapshot defines in exactly this spelling is its own.
   * Next comes the version that it names, wherever that is retained, and only then the looser rules.
   */
  async resolve(origin: OpenSnapshot | undefined, sought: Sought): Promise<Resolution> {
    const { symbol } = sought;
    if (
      origin &&
      (!hasNamedPackage(symbol) || packagesIn(origin.stored).defined.has(canonicalPackage(symbol.packageId)))
    ) {
      const definitions = await this.matchExactly(origin, sought);
      if (definitions.length > 0) return { definitions, ambiguous: isTie(definitions) };
    }
    if (!isJoinable(symbol)) return unresolved;
    const asked = { origin, sought, clues: await this.cluesTo(sought) };
    // What a guess may find depends on where it came from, so only what was read from an index is remembered.
    if (!sought.wasRead) return this.resolveLoosely(asked);
    return remember(this.resolutions, `${placeOf(origin)} ${symbol.id} ${asked.clues.textAfter}`, () =>
      this.resolveLoosely(asked),
    );
  }

  /** What one snapshot defines in exactly this spelling, or the source of which that is a built copy. */
  async matchExactly(
    snapshot: OpenSnapshot,
    sought: Sought,
    user: OpenSnapshot = snapshot,
  ): Promise<MatchedDefinition[]> {
    if (!(await mayLookFor(snapshot.repo, sought))) return [];
    const { symbol } = sought;
    // Only a built copy's source depends on what its user recorded.
    const asker = mayBeCopy(symbol) ? placeOf(user) : "";
    return remember(this.matches, `${placeOf(snapshot)} exact ${asker} ${symbol.id}`, async () => {
      const found = await findMeantDefinitions(this.reader, snapshot, symbol, 1);
      if (found.length > 0 && mayBeCopy(symbol)) {
        const clues = { recorded: await findRecorded(this.reader, user, symbol) };
        return this.matchIn(snapshot, { origin: undefined, sought, clues });
      }
      return found.map(({ open, symbol, at }): MatchedDefinition => ({ open, symbol, at, match: "exact" }));
    });
  }

  /** What one snapshot defines that a reference means, by the strictest rule that fits. */
  async matchIn(snapshot: OpenSnapshot, { origin, sought, clues }: Asked): Promise<MatchedDefinition[]> {
    if (!(await mayLookFor(snapshot.repo, sought))) return [];
    const asksItself = placeOf(origin) === placeOf(snapshot);
    const recorded = clues.recorded ?? (origin && (await findRecorded(this.reader, origin, sought.symbol)));
    const question = { used: sought.symbol, asksItself, ...clues, recorded };
    const asked = JSON.stringify([sought.symbol.id, asksItself, recorded, clues.signature, clues.textAfter]);
    const key = `match ${placeOf(snapshot)} ${snapshot.repo.revision} ${asked}`;
    const load = async (): Promise<StoredMatch[]> => {
      const found = await match({ ...question, library: this.libraryOf(snapshot) });
      await this.reader.pause();
      if (found === undefined) return [];
      const { match: by, rule, unsure } = found;
      return found.chosen.map(({ definition: { open, symbol, at } }) => ({
        file: open.file,
        symbol,
        at,
        match: by,
        rule,
        unsure,
      }));
    };
    // Every user of a library asks it the same questions, and a snapshot's answers never change.
    return remember(this.matches, key, async () => {
      const stored = await this.reader.cache.get(key, load, (found) => membershipBytes(found.map(({ file }) => file)));
      const library = this.libraryOf(snapshot);
      return Promise.all(stored.map(async ({ file, ...rest }) => ({ open: await library.open(file), ...rest })));
    });
  }

  /** Any one call of an overload shows how many arguments it takes, so the file's first will do. */
  async cluesTo(sought: Sought): Promise<Clues> {
    const { descriptors, package: spelled } = sought.symbol;
    const mention = ecosystemOf(spelled).mayBeRenumbered?.(descriptors) ? await sought.mention() : undefined;
    const source = mention && (await this.reader.source(mention.open));
    if (!mention || !source) return { recorded: sought.recorded };
    const { document } = mention.open;
    const at = mention.open.occurrencesOf(new Set([mention.symbol])).find((each) => !isDefinition(document, each));
    if (at === undefined) return {};
    const { endLine, endCol } = rangeAt(document, at);
    const end = source.offsetOf(endLine, endCol);
    return { textAfter: source.text.slice(end, end + maxTextAfter) };
  }

  libraryOf(snapshot: OpenSnapshot): SnapshotLibrary {
    return remember(this.libraries, placeOf(snapshot), () => new SnapshotLibrary(this.reader, snapshot));
  }

  private async resolveLoosely(asked: Asked): Promise<Resolution> {
    const { origin, sought } = asked;
    const id = canonicalPackage(sought.symbol.packageId);
    if (origin && (!hasNamedPackage(sought.symbol) || packagesIn(origin.stored).provided.has(id))) {
      // A repository that has the package itself is its own senior, and stands at the snapshot that is being read.
      const own = (await this.providers.of(id)).find(({ repoId }) => repoId === origin.repo.id);
      const ofVersion = own && snapshotOfVersion(own, asked);
      const earlier = await this.openAt(ofVersion);
      let definitions = earlier ? await this.matchExactly(earlier, sought, origin) : [];
      if (definitions.length === 0) definitions = await this.matchIn(origin, asked);
      if (definitions.length > 0) return { definitions, ambiguous: isTie(definitions) };
    }
    for (const providers of await this.providers.toSearch(origin, sought.symbol)) {
      const found = await this.amongProviders(providers, asked, true);
      if (found.definitions.length > 0) return found;
    }
    return unresolved;
  }

  /**
   * A provider is listed unless one senior to it matches by a stricter rule. So a newcomer can be listed beside a senior,
   * and never in its place. An answer that the senior has no part in is ambiguous even if it is the only one.
   */
  private async amongProviders(
    providers: readonly ProvidingRepo[],
    asked: Asked,
    mayMove: boolean,
  ): Promise<Resolution> {
    const answers = await Promise.all(withinBound(providers).map((provider) => this.bestIn(provider, asked, mayMove)));
    const definitions: MatchedDefinition[] = [];
    let strictest: number = matchingRules.length;
    for (const answer of answers) {
      const rank = answer[0] ? matchingRules.indexOf(answer[0].match) : Number.POSITIVE_INFINITY;
      if (rank > strictest) continue;
      strictest = rank;
      definitions.push(...answer);
    }
    return { definitions, ambiguous: isTie(definitions) || (definitions.length === 1 && answers[0]?.length === 0) };
  }

  private async bestIn(provider: ProvidingRepo, asked: Asked, mayMove: boolean): Promise<MatchedDefinition[]> {
    const { sought } = asked;
    const ofVersion = await this.openAt(snapshotOfVersion(provider, asked));
    let found = ofVersion ? await this.matchExactly(ofVersion, sought, asked.origin) : [];
    if (found.length === 0 && ofVersion && ecosystemOf(sought.symbol.package).isVersion)
      found = await this.matchIn(ofVersion, asked);
    found = await this.importable(found);
    if (found.length > 0) return found;
    const head = provider.snapshots.find((each) => each.head);
    const atHead = await this.openAt(head);
    if (head === undefined || atHead === undefined) return [];
    found = await this.importable(await this.matchIn(atHead, asked));
    return found.length === 0 && mayMove ? this.followMove(atHead, head.version, asked) : found;
  }

  private async importable(found: MatchedDefinition[]): Promise<MatchedDefinition[]> {
    const sites = await Promise.all(found.map((each) => findImportable(this.reader, each)));
    return found.flatMap((each, at) => (sites[at] ? { ...each, ...sites[at] } : []));
  }

  /** Looks for a symbol that its package no longer has in the packages which that one uses. */
  async followMove(from: OpenSnapshot, version: string, { sought }: Asked): Promise<MatchedDefinition[]> {
    const { symbol: used } = sought;
    const ecosystem = ecosystemOf(used.package);
    if (ecosystem.followMove === undefined || !(await mayLookFor(from.repo, sought))) return [];
    const dependencies = packagesIn(from.stored).all.filter(
      ({ id, spelled, references }) => references > 0 && id !== used.packageId && ecosystemOf(spelled) === ecosystem,
    );
    const following = dependencies.slice(0, maxDependencies).map(async ({ spelled, version: itsVersion }) => {
      const id = `${spelled} ${itsVersion} ${used.descriptors}`;
      const symbol: ParsedSymbol = {
        ...used,
        id,
        package: spelled,
        packageId: packageId(spelled),
        version: itsVersion,
      };
      const moved = { origin: from, sought: { ...sought, symbol }, clues: {} };
      const providers = await this.providers.of(symbol.packageId);
      const own = providers.filter(({ repoId }) => repoId === from.repo.id);
      const { definitions } = await this.amongProviders(own.length > 0 ? own : providers, moved, false);
      const verdict = definitions[0] && (await ecosystem.followMove?.(used, this.libraryOf(from), version, symbol));
      const how = { match: "declaration", rule: "moved", unsure: verdict === "unsure" } as const;
      return verdict ? definitions.map(({ open, symbol, at }) => ({ open, symbol, at, ...how })) : [];
    });
    const found = (await Promise.all(following)).flat();
    return found.some(({ unsure }) => !unsure) ? found.filter(({ unsure }) => !unsure) : found;
  }

  private async openAt(at: Provider | undefined): Promise<OpenSnapshot | undefined> {
    const repo = at && this.repo(at.repoId);
    return repo && this.reader.snapshot(repo, at.seq);
  }
}

/** The version of a package that a reference is to. One that carries another package takes it from its snapshot. */
export function versionUsed(origin: OpenSnapshot | undefined, used: ParsedSymbol, id: string): string | undefined {
  if (canonicalPackage(used.packageId) === id) return used.version;
  return (
    origin && ecosystemOf(used.package).imports && packagesIn(origin.stored).all.find((each) => each.id === id)?.version
  );
}

function snapshotOfVersion({ snapshots }: ProvidingRepo, { origin, sought: { symbol } }: Asked): Provider | undefined {
  const wanted = versionUsed(origin, symbol, snapshots[0]?.package ?? "");
  const { isVersion } = ecosystemOf(symbol.package);
  return snapshots.find(
    ({ preferred, version }) =>
      preferred && wanted !== undefined && (version === wanted || isVersion?.(wanted, version)),
  );
}
