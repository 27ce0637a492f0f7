import type { Match } from "@scipfed/protocol";
import {
  chooseAcrossVersions,
  fileFamily,
  hasCounter,
  isJoinable,
  isNpm,
  matchingRules,
  type ParsedSymbol,
  splitDeclaration,
} from "@scipfed/scip";
import { familyProbe, findProviders, type Provider, symbolProbe } from "@scipfed/store";
import type { IndexServer } from "../context.ts";
import { batched } from "../data/batch.ts";
import type { Catalogue, Repo } from "../data/directory.ts";
import { findDefinitions, findFamily, findMention } from "../data/find-symbols.ts";
import type { Definition, Index } from "../data/open-file.ts";
import { likeliestProviders, packagesIn } from "../data/packages.ts";
import type { Reader } from "../data/reader.ts";

/** Whether a repository may take part in an answer. */
export type Within = (repo: string) => boolean;

export interface Resolution {
  /** The first definition of each symbol that it may mean. */
  definitions: Definition[];
  match: Match;
}

function remember<Value>(memo: Map<string, Value>, key: string, make: () => Value): Value {
  if (!memo.has(key)) memo.set(key, make());
  return memo.get(key) as Value;
}

/** Follows symbols to their definitions in the repositories that one request may see, and remembers the way. */
export class Navigator {
  readonly server: IndexServer;
  readonly reader: Reader;
  private readonly catalogue: Catalogue;
  private readonly within: Within;
  private readonly providers = new Map<string, Promise<Provider[]>>();
  private readonly families = new Map<string, Promise<Definition[]>>();
  private readonly matches = new Map<string, Promise<Definition[]>>();
  private readonly loadProviders: (id: string) => Promise<Provider[]>;

  constructor(server: IndexServer, catalogue: Catalogue, within: Within) {
    this.server = server;
    this.reader = server.reader;
    this.catalogue = catalogue;
    this.within = within;
    this.loadProviders = batched(1000, async (ids: readonly string[]) => {
      const found = (await findProviders(server.db, ids)).filter(({ repoId }) => this.repo(repoId));
      return ids.map((id) => found.filter((provider) => provider.package === id));
    });
  }

  static async open(server: IndexServer, within: Within): Promise<Navigator> {
    return new Navigator(server, await server.directory.catalogue(), within);
  }

  /** Nothing if it is gone, or not for this request to see. */
  repo(id: number): Repo | undefined {
    const repo = this.catalogue.byId.get(id);
    return repo && this.within(repo.name) ? repo : undefined;
  }

  providersOf(packageId: string): Promise<Provider[]> {
    return remember(this.providers, packageId, () => this.loadProviders(packageId));
  }

  /**
   * Tries each rule in turn: in the asking snapshot, and failing that in those that provide the symbol's package.
   * A repository that hides ids answers only for an id that occurs in the asking snapshot, so that a guess confirms
   * nothing. `occurs` says whether it does, if the caller knows.
   */
  async resolve(asker: Index | undefined, symbol: ParsedSymbol, occurs?: boolean): Promise<Resolution> {
    const matchIn = async (index: Index, rule: Match): Promise<Definition[]> => {
      if (index.repo.view.masksIds) {
        occurs ??= asker !== undefined && (await findMention(this.reader, asker, symbol)) !== undefined;
        if (!occurs) return [];
      }
      return this.match(index, symbol, rule);
    };
    const joinable = isJoinable(symbol);
    const { defined, provided } = asker ? packagesIn(asker.snapshot) : {};
    for (const match of joinable ? matchingRules : matchingRules.slice(0, 1)) {
      const atHome = !joinable || (match === "exact" ? defined : provided)?.has(symbol.packageId);
      let definitions = asker && atHome ? await matchIn(asker, match) : [];
      if (definitions.length === 0 && joinable) {
        const indexes = await this.providingIndexes(symbol, match, atHome ? asker : undefined);
        definitions = (await Promise.all(indexes.map((index) => matchIn(index, match)))).flat();
      }
      if (definitions.length > 0) return { definitions, match };
    }
    return { definitions: [], match: "exact" };
  }

  /** What one rule makes of a symbol in one snapshot. */
  match(index: Index, symbol: ParsedSymbol, rule: Match): Promise<Definition[]> {
    return remember(this.matches, `${index.repo.id} ${index.snapshot.seq} ${rule} ${symbol.id}`, async () => {
      if (rule === "exact") return findDefinitions(this.reader, index, symbol, 1);
      const { packageId, descriptors } = symbol;
      const declaration = isNpm(packageId) ? splitDeclaration(descriptors) : undefined;
      if (hasCounter(descriptors) || (rule === "declaration" && declaration === undefined)) return [];
      const keys = new Set([symbolProbe(packageId, descriptors, "defines").key]);
      if (rule === "declaration" && declaration?.member === "") {
        keys.add(familyProbe(packageId, fileFamily("index"), "defines").key);
      }
      const family = (await Promise.all([...keys].map((key) => this.family(index, key))))
        .flat()
        .map((definition) => ({ definition, ...definition.open.parsed(definition.symbol) }));
      return chooseAcrossVersions(rule, symbol, family).map(({ definition }) => definition);
    });
  }

  private family(index: Index, key: number): Promise<Definition[]> {
    const memoKey = `${index.repo.id} ${index.snapshot.seq} ${key}`;
    return remember(this.families, memoKey, () => findFamily(this.reader, index, key));
  }

  /** `tried` has been asked already. It stands for its repository's head, but not for that repository's other versions. */
  private async providingIndexes(symbol: ParsedSymbol, rule: Match, tried: Index | undefined): Promise<Index[]> {
    const fitting = (await this.providersOf(symbol.packageId)).filter(({ repoId, seq, version, head }) =>
      rule === "exact"
        ? version === symbol.version && !(repoId === tried?.repo.id && seq === tried.snapshot.seq)
        : head && repoId !== tried?.repo.id,
    );
    const distinct = new Map(likeliestProviders(fitting).map(({ repoId, seq }) => [repoId, seq]));
    const repos = [...distinct.keys()].flatMap((repoId) => this.repo(repoId) ?? []);
    return Promise.all(repos.map((repo) => this.reader.index(repo, distinct.get(repo.id))));
  }
}
