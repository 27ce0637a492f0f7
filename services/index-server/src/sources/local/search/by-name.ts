import type { LocatedSymbol } from "@scipfed/protocol";
import {
  type Database,
  decodeTraits,
  findNames,
  findNamesLike,
  findTermBlocks,
  initialsOf,
  initialsTerm,
  type NameHit,
  type SearchFilter,
} from "@scipfed/store";
import { byRank, type Rankable } from "../../ranking/name-match.ts";
import {
  escapeLike,
  globAsLike,
  hasHumps,
  isInContainer,
  type NameQuery,
  tierOf,
  typosOf,
} from "../../ranking/name-query.ts";
import type { Group, HeadHit, HeadSearch } from "./head-search.ts";

type Found = HeadHit & Rankable;
type RowQuery = (db: Database, filter: SearchFilter, group: Group) => Promise<NameHit[]>;

interface Stage {
  query: NameQuery;
  qualifier?: string | undefined;
  /** Only if nothing else matched. */
  fallback?: boolean;
  find(): Promise<Found[]>;
}

/** Each stage finds worse matches than the one before, so a page that is full needs no later one. */
function* stagesOf(search: HeadSearch, query: NameQuery, limit: number, qualifier?: string): Generator<Stage> {
  const { folded, isGlob, qualified, humps } = query;
  if (qualified) yield* stagesOf(search, qualified.name, limit, qualified.qualifier);

  const found = (file: HeadHit["file"], definition: number, traits: number, name: string): Found => {
    const { kind, documented, member } = decodeTraits(traits);
    return { file, definition, name, kind, documented, member, path: file.path, tier: tierOf(query, { name }) };
  };
  const rows = (ask: RowQuery): Promise<Found[]> =>
    search.ask(limit, ask, (row) => found(row, row.definition, row.traits, row.name));
  const byIndex = (names: { among: string[] } | { startingWith: string; like: string }): Stage => ({
    query,
    qualifier,
    find: () =>
      rows((db, filter, { hidesModules }) =>
        findNames(db, { ...names, qualifier, membersOnly: hidesModules && qualifier !== undefined }, filter),
      ),
  });
  const byPattern = (like: string): Promise<Found[]> => rows((db, filter) => findNamesLike(db, like, filter));
  const byHumps = (words: string[]): Promise<Found[]> =>
    search.ask(
      limit,
      (db, filter) => findTermBlocks(db, [[initialsTerm(initialsOf(words))]], "A", filter),
      (block, group) =>
        block.names
          .slice(1, -1)
          .split("\n")
          .flatMap((name, at) =>
            hasHumps(name, words) ? found(block, block.firstDefinition + at, block.traits[at] as number, name) : [],
          )
          .filter(({ kind }) => group.accepts(kind)),
    );

  if (isGlob) {
    const [startingWith = ""] = folded.split(/[*?]/);
    const like = globAsLike(folded);
    yield startingWith || qualifier ? byIndex({ startingWith, like }) : { query, find: () => byPattern(like) };
    return;
  }
  yield byIndex({ among: [folded] });
  yield byIndex({ startingWith: folded, like: `${escapeLike(folded)}_%` });
  if (qualifier !== undefined) return;
  yield {
    query,
    find: async () => (await Promise.all([byPattern(`%${escapeLike(folded)}%`), ...humps.map(byHumps)])).flat(),
  };
  yield { ...byIndex({ among: typosOf(folded) }), fallback: true };
}

const shortReach = 128;
const longReach = 1024;

/** The best `wanted` symbols, as far as bounded look-ups can tell. */
export async function searchByName(search: HeadSearch, query: NameQuery, wanted: number): Promise<LocatedSymbol[]> {
  const results: LocatedSymbol[] = [];
  const seen = new Set<string>();
  // How many names are weighed decides their order. With only two bounds, most pages of one search share a bound, and so
  // neither repeat nor skip a result.
  const reach = wanted <= shortReach ? shortReach : longReach;
  for (const { query: meant, qualifier, find, fallback } of stagesOf(search, query, reach)) {
    if (results.length >= wanted || (fallback && results.length > 0)) break;
    const ranked = byRank(await find(), meant.typed).filter(({ file, definition }) => {
      const key = `${file.repoId} ${definition} ${file.path}`;
      return !seen.has(key) && seen.add(key);
    });
    while (ranked.length > 0 && results.length < wanted) {
      const presented = await search.present(ranked.splice(0, wanted - results.length));
      // What is stored may name a container that the repository hides.
      results.push(...presented.filter(({ symbol }) => !qualifier || isInContainer(symbol.container, qualifier)));
    }
  }
  return results;
}
