import type { Reply } from "@scipfed/http";
import type { Match, MatchedSymbol } from "@scipfed/protocol";
import { informationOf, isShared, Relation, symbolAt } from "@scipfed/scip";
import type { Definition, Index } from "../data/open-file.ts";
import type { Reader } from "../data/reader.ts";
import type { Navigator } from "./navigator.ts";
import { pageUses, type UsesQuery } from "./page-uses.ts";
import { type Subject, subjectOf, UseFinder, type UsingFile } from "./uses.ts";
import { walkAllUsers } from "./walk-users.ts";

/** The file's definitions that stand in one of these relations to a subject, in order. */
export async function relatedIn(
  reader: Reader,
  { open, uses }: UsingFile,
  relation: number,
): Promise<(Definition & { match: Match })[]> {
  const found = new Map<number, Definition & { match: Match }>();
  for (const { symbol, relationships } of (await reader.detail(open)).information) {
    const related = relationships.find((each) => each.relations & relation && uses.has(each.symbol));
    const match = related && uses.get(related.symbol)?.[0]?.match;
    const [at] = match ? open.definitionsOf(symbol) : [];
    if (match && at !== undefined) found.set(at, { open, symbol, at, match });
  }
  return [...found.values()].sort((a, b) => a.at - b.at);
}

const maxRelated = 500;

/** What the subjects' own definitions say that they stand in this relation to. */
export async function statedBy(
  navigator: Navigator,
  subjects: readonly Subject[],
  relation: number,
): Promise<Subject[]> {
  const found = subjects.map(async ({ definition }) => {
    if (definition === undefined) return [];
    const { open, symbol: own } = definition;
    const stated = informationOf(await navigator.reader.detail(open), own).flatMap((each) => each.relationships);
    const wanted = stated.filter(({ symbol, relations }) => relations & relation && isShared(open.document, symbol));
    const resolving = wanted.slice(0, maxRelated).map(async ({ symbol }): Promise<Subject[]> => {
      const { definitions } = await navigator.resolve(open.index, open.parsed(symbol), true);
      return definitions.length > 0 ? definitions.map(subjectOf) : [{ symbol: open.parsed(symbol) }];
    });
    return (await Promise.all(resolving)).flat();
  });
  return (await Promise.all(found)).flat();
}

/** The subjects, and the symbols that an `is_reference` relationship ties them to in either direction. */
export async function withRelated(
  navigator: Navigator,
  subjects: Subject[],
  options: { asker: Index | undefined; known: boolean; onCut(): void },
): Promise<Subject[]> {
  const all = [...subjects, ...(await statedBy(navigator, subjects, Relation.reference))];
  for await (const file of walkAllUsers(navigator, new UseFinder(navigator, subjects, "relates"), options)) {
    const related = await relatedIn(navigator.reader, file, Relation.reference);
    all.push(...related.filter(({ open, symbol }) => isShared(open.document, symbol)).map(subjectOf));
    if (all.length <= maxRelated) continue;
    options.onCut();
    break;
  }
  return all;
}

export function listImplementations(navigator: Navigator, query: UsesQuery): Promise<Reply<MatchedSymbol[]>> {
  const { reader } = navigator;
  return pageUses(navigator, query, {
    name: "implementations",
    mention: "relates",
    async itemsIn(file) {
      const { open } = file;
      const [detail, related] = await Promise.all([
        reader.detail(open),
        relatedIn(reader, file, Relation.implementation),
      ]);
      const matches = new Map(related.map(({ at, match }) => [at, match]));
      return {
        occurrences: [...matches.keys()],
        present: (at) => ({
          repo_id: open.index.repo.name,
          symbol: open.present(detail, symbolAt(open.document, at), at),
          match: matches.get(at) as Match,
        }),
      };
    },
  });
}
