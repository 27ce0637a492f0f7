import { chooseByAnyRule, isAnonymous, isJoinable, matchingRules } from "@scipfed/ecosystems";
import type { Match } from "@scipfed/protocol";
import { type Database, findPins, findProviders, keysSought, type Provider } from "@scipfed/store";
import type { Snapshots } from "../../snapshots/choose.ts";
import type { Catalogue, Repo } from "../../snapshots/directory.ts";
import { type Candidate, findCandidates, findDefinitions } from "../../snapshots/find-symbols.ts";
import type { Definition, OpenSnapshot } from "../../snapshots/open-file.ts";
import { bySeniority, type ProvidingRepo, packagesIn, withinBound } from "../../snapshots/packages.ts";
import type { Reader } from "../../snapshots/reader.ts";
import { batched } from "../../snapshots/shared-thread.ts";
import { mayLookFor, type Sought } from "./guesses.ts";

export interface MatchedDefinition extends Definition {
  match: Match;
}

export interface Resolution {
  /** The first definition of each symbol that a reference may mean, the likeliest first. */
  definitions: MatchedDefinition[];
  ambiguous: boolean;
}

const unresolved: Resolution = { definitions: [], ambiguous: false };

function remember<Value>(memo: Map<string, Value>, key: string, make: () => Value): Value {
  if (!memo.has(key)) memo.set(key, make());
  return memo.get(key) as Value;
}

/** Follows symbols to their definitions in the repositories that one request may see, and remembers what it finds. */
export class Matcher {
  readonly db: Database;
  readonly reader: Reader;
  readonly catalogue: Catalogue;
  private readonly mayRead: (repo: string) => boolean;
  private readonly providers = new Map<string, Promise<ProvidingRepo[]>>();
  private readonly pins = new Map<string, Promise<string | undefined>>();
  private readonly candidates = new Map<string, Promise<Candidate[]>>();
  private readonly matches = new Map<string, Promise<MatchedDefinition[]>>();
  private readonly loadProviders: (id: string) => Promise<ProvidingRepo[]>;
  private readonly loadPin: (id: string) => Promise<string | undefined>;

  constructor({ db, reader }: Snapshots, catalogue: Catalogue, mayRead: (repo: string) => boolean) {
    this.db = db;
    this.reader = reader;
    this.catalogue = catalogue;
    this.mayRead = mayRead;
    this.loadProviders = batched(1000, async (ids: readonly string[]) => {
      const found = (await findProviders(db, ids)).filter(({ repoId }) => this.repo(repoId));
      return ids.map((id) => bySeniority(found.filter((provider) => provider.package === id)));
    });
    this.loadPin = batched(1000, async (ids: readonly string[]) => {
      const pins = await findPins(db, ids);
      return ids.map((id) => pins.get(id));
    });
  }

  /** Nothing if it is gone, or not for this request to see. */
  repo(id: number): Repo | undefined {
    const repo = this.catalogue.byId.get(id);
    return repo && this.mayRead(repo.name) ? repo : undefined;
  }

  /** The readable repositories that provide a package, the senior one first. */
  providersOf(packageId: string): Promise<ProvidingRepo[]> {
    return remember(this.providers, packageId, () => this.loadProviders(packageId));
  }

  /** The repository that an admin has given a package to, whether or not this request may see it. */
  pinOf(packageId: string): Promise<string | undefined> {
    return remember(this.pins, packageId, () => this.loadPin(packageId));
  }

  /**
   * What a symbol means to the snapshot that uses it. What that snapshot defines in exactly this spelling is its own.
   * Next comes the version that it names, wherever that is retained, and only then the looser rules.
   */
  async resolve(origin: OpenSnapshot | undefined, sought: Sought): Promise<Resolution> {
    const { symbol } = sought;
    const joinable = isJoinable(symbol);
    const { defined, provided } = origin ? packagesIn(origin.stored) : {};
    if (origin && (!joinable || defined?.has(symbol.packageId))) {
      const definitions = await this.matchIn(origin, sought, "exact");
      if (definitions.length > 0) return { definitions, ambiguous: false };
    }
    if (!joinable) return unresolved;

    const providers = await this.providersOf(symbol.packageId);
    if (origin && provided?.has(symbol.packageId)) {
      // A repository that has the package itself is its own senior, and stands at the snapshot that is being read.
      const own = providers.find(({ repoId }) => repoId === origin.repo.id);
      const earlier = own ? await this.exactIn(own, sought) : [];
      const definitions = earlier.length > 0 ? earlier : await this.matchIn(origin, sought, "loose");
      if (definitions.length > 0) return { definitions, ambiguous: definitions.length > 1 };
      return this.amongProviders(
        providers.filter((provider) => provider !== own),
        sought,
      );
    }
    return this.amongProviders(providers, sought);
  }

  /** What one snapshot defines that a reference means: by the `exact` rule, or by the strictest of the others that fits. */
  async matchIn(snapshot: OpenSnapshot, sought: Sought, how: "exact" | "loose"): Promise<MatchedDefinition[]> {
    if (!(await mayLookFor(snapshot.repo, sought))) return [];
    const { symbol } = sought;
    const place = `${snapshot.repo.id} ${snapshot.stored.seq}`;
    return remember(this.matches, `${place} ${how} ${symbol.id}`, async () => {
      if (how === "exact") return matched(await findDefinitions(this.reader, snapshot, symbol, 1), "exact");
      if (isAnonymous(symbol)) return [];
      const load = (): Promise<Candidate[]> => findCandidates(this.reader, snapshot, symbol);
      const candidates = await remember(this.candidates, `${place} ${keysSought(symbol)}`, load);
      await this.reader.pause();
      const found = chooseByAnyRule(symbol, candidates);
      return found
        ? matched(
            found.chosen.map(({ definition }) => definition),
            found.rule,
          )
        : [];
    });
  }

  /**
   * A provider is listed unless one senior to it matches by a stricter rule. So a newcomer can be listed beside a senior,
   * and never in its place. An answer that the senior has no part in is ambiguous even if it is the only one.
   */
  private async amongProviders(providers: readonly ProvidingRepo[], sought: Sought): Promise<Resolution> {
    const answers = await Promise.all(withinBound(providers).map((provider) => this.bestIn(provider, sought)));
    const definitions: MatchedDefinition[] = [];
    let strictest: number = matchingRules.length;
    for (const answer of answers) {
      const rank = answer[0] ? matchingRules.indexOf(answer[0].match) : Number.POSITIVE_INFINITY;
      if (rank > strictest) continue;
      strictest = rank;
      definitions.push(...answer);
    }
    return { definitions, ambiguous: definitions.length > 1 || (definitions.length === 1 && answers[0]?.length === 0) };
  }

  private async bestIn(provider: ProvidingRepo, sought: Sought): Promise<MatchedDefinition[]> {
    const exact = await this.exactIn(provider, sought);
    if (exact.length > 0) return exact;
    const head = provider.snapshots.find((each) => each.head);
    return this.matchAt(head, sought, "loose");
  }

  private exactIn({ snapshots }: ProvidingRepo, sought: Sought): Promise<MatchedDefinition[]> {
    const ofVersion = snapshots.find(({ preferred, version }) => preferred && version === sought.symbol.version);
    return this.matchAt(ofVersion, sought, "exact");
  }

  private async matchAt(
    at: Provider | undefined,
    sought: Sought,
    how: "exact" | "loose",
  ): Promise<MatchedDefinition[]> {
    const repo = at && this.repo(at.repoId);
    return repo ? this.matchIn(await this.reader.snapshot(repo, at.seq), sought, how) : [];
  }
}

function matched(definitions: readonly Definition[], match: Match): MatchedDefinition[] {
  return definitions.map(({ open, symbol, at }) => ({ open, symbol, at, match }));
}
