import type { Match } from "@scipfed/protocol";
import { informationOf, isLocalSymbol, isShared, Relation } from "@scipfed/scip";
import type { Definition, OpenSnapshot } from "../../snapshots/open-file.ts";
import type { Reader } from "../../snapshots/reader.ts";
import type { Opened } from "./handles.ts";
import type { MatchedDefinition, Matcher } from "./matcher.ts";
import { resolveMention } from "./targets.ts";
import { definitionOf, type Subject, subjectAt, UseFinder, type UsingFile } from "./uses.ts";
import { walkAllUsers } from "./walk-users.ts";

/** The file's definitions that stand in this relation to a subject, in order. `relation` is a bit of `Relation`. */
export async function relatedIn(
  reader: Reader,
  { open, uses }: UsingFile,
  relation: number,
): Promise<MatchedDefinition[]> {
  const found = new Map<number, MatchedDefinition>();
  for (const { symbol, relationships } of (await reader.detail(open)).information) {
    const related = relationships.find((each) => each.relations & relation && uses.has(each.symbol));
    const match = related && uses.get(related.symbol)?.[0]?.match;
    const definition = match && open.firstDefinitionOf(symbol);
    if (definition) found.set(definition.at, { match, ...definition });
  }
  return [...found.values()].sort((a, b) => a.at - b.at);
}

const maxRelated = 500;

/** What a definition says that it stands in this relation to: each one's definitions, or else its mention. */
export async function statedBy(
  matcher: Matcher,
  { open, symbol: own }: Definition,
  relation: number,
): Promise<(Opened & { match: Match })[]> {
  const stated = informationOf(await matcher.reader.detail(open), own).flatMap((each) => each.relationships);
  const wanted = stated.filter(({ symbol, relations }) => relations & relation && isShared(open.document, symbol));
  const resolving = wanted.slice(0, maxRelated).map(async ({ symbol }): Promise<(Opened & { match: Match })[]> => {
    const { definitions } = await resolveMention(matcher, { open, symbol });
    return definitions.length > 0 ? definitions : [{ open, symbol, match: "exact" }];
  });
  return (await Promise.all(resolving)).flat();
}

/** The subjects, and the symbols that an `is_reference` relationship ties them to in either direction. */
export async function withRelated(
  matcher: Matcher,
  subjects: Subject[],
  origin: OpenSnapshot | undefined,
  bound: { truncated: boolean },
): Promise<Subject[]> {
  const shared = subjects.filter(({ symbol }) => !isLocalSymbol(symbol.id));
  const definitions = shared.flatMap((subject) => definitionOf(subject) ?? []);
  const stated = await Promise.all(definitions.map((definition) => statedBy(matcher, definition, Relation.reference)));
  const all = [...subjects, ...stated.flat().map(subjectAt)];
  for await (const file of walkAllUsers(new UseFinder(matcher, shared, "relates"), origin, bound)) {
    const related = await relatedIn(matcher.reader, file, Relation.reference);
    for (const definition of related) {
      if (isShared(definition.open.document, definition.symbol)) all.push(subjectAt(definition));
      if (all.length <= maxRelated) continue;
      bound.truncated = true;
      return all;
    }
  }
  return all;
}
