import {
  classify,
  declaredType,
  describeSymbol,
  hasPosition,
  isTypeKind,
  type Relationship,
} from "@scipfed/ecosystems";
import type { ForeignMention, Match } from "@scipfed/protocol";
import { isLocalSymbol, isShared, Relation } from "@scipfed/scip";
import type { Definition, OpenFile, OpenSnapshot, SymbolInFile } from "../../snapshots/open-file.ts";
import type { Opened } from "./handles.ts";
import type { Matcher } from "./matcher.ts";
import { reposWith } from "./rarities.ts";
import { relationshipsIn, targetsOf } from "./statements.ts";
import { findStubs } from "./stubs.ts";
import { resolveMention, seekOf } from "./targets.ts";
import { type Subject, subjectAt, type Use, UseFinder, type UsingFile } from "./uses.ts";
import { findUsingRepos, walkAllUsers, walkHeads } from "./walk-users.ts";

/** One end of a relationship: its definition, or else its mention. */
export interface Related extends Opened {
  match: Match;
  /** If nothing readable defines it: the occurrence that shows the relationship, where there is one. */
  seenAt?: number | undefined;
  seek?: ForeignMention | undefined;
}

type RelatedTo = Related & Pick<Use, "subject">;

/** The first relationship of each symbol in a file that stands in this relation to a subject. */
async function relationshipsTo(matcher: Matcher, { open, uses }: UsingFile, relation: number): Promise<Relationship[]> {
  const bySymbol = await relationshipsIn(matcher.reader, open);
  return [...bySymbol.values()].flatMap(
    (all) => all.find(({ relations, target }) => relations & relation && uses.has(target)) ?? [],
  );
}

/** Whether a definition's own file has a relationship that another file gives it, and so lists it already. */
async function isRepeated(matcher: Matcher, own: Definition, other: OpenFile, stated: Relationship): Promise<boolean> {
  if (own.open.file.documentId === other.file.documentId && own.open.snapshot.repo === other.snapshot.repo)
    return false;
  const all = (await relationshipsIn(matcher.reader, own.open)).get(own.symbol) ?? [];
  return all.some(
    ({ relations, target }) => relations & stated.relations && own.open.id(target) === other.id(stated.target),
  );
}

/** Following a symbol to another file costs a look-up, so a file's are taken a run at a time. */
const lookupsPerRun = 256;

/**
 * What a file says stands in this relation to a subject: its own definitions in order, and then the symbols that are
 * defined elsewhere. `relation` is a bit of `Relation`.
 */
export async function relatedIn(matcher: Matcher, file: UsingFile, relation: number): Promise<RelatedTo[]> {
  const { open, uses } = file;
  const useIn = ({ target }: Relationship): Use => (uses.get(target) as [Use])[0];
  const own: (Definition & RelatedTo)[] = [];
  const apart: Relationship[] = [];
  for (const each of await relationshipsTo(matcher, file, relation)) {
    const definition = open.firstDefinitionOf(each.symbol);
    if (definition) own.push({ ...useIn(each), ...definition });
    else if (isShared(open.document, each.symbol)) apart.push(each);
  }
  async function follow(stated: Relationship): Promise<RelatedTo[]> {
    const { symbol, at } = stated;
    const { match, subject } = useIn(stated);
    const { definitions } = await resolveMention(matcher, { open, symbol });
    if (definitions.length === 0) return [{ open, symbol, match, subject, seenAt: at }];
    const repeated = await Promise.all(definitions.map((each) => isRepeated(matcher, each, open, stated)));
    return definitions
      .filter((_, nth) => !repeated[nth])
      .map(({ open, symbol, at }) => ({ open, symbol, at, match, subject }));
  }
  let found: RelatedTo[] = own.sort((a, b) => a.at - b.at);
  for (let start = 0; start < apart.length; start += lookupsPerRun) {
    found = found.concat(...(await Promise.all(apart.slice(start, start + lookupsPerRun).map(follow))));
  }
  return found;
}

const maxRelated = 500;

/** Each symbol's definitions, or else its mention. */
async function followAll(matcher: Matcher, mentions: readonly SymbolInFile[]): Promise<Related[]> {
  const resolving = mentions.slice(0, maxRelated).map(async (mention): Promise<Related[]> => {
    const { open, symbol } = mention;
    const found = await resolveMention(matcher, mention);
    if (!isShared(open.document, symbol)) return found.definitions;
    const seek = await seekOf(matcher, open.snapshot, open.parsed(symbol), found);
    if (found.definitions.length === 0) return [{ match: "exact", seek, ...mention }];
    return found.definitions.map((each) => ({ ...each, seek }));
  });
  return (await Promise.all(resolving)).flat();
}

/** What a symbol's snapshot says that it stands in this relation to. */
export async function statedOf(matcher: Matcher, place: SymbolInFile, relation: number): Promise<Related[]> {
  return followAll(matcher, await targetsOf(matcher, place, relation));
}

/** What the index says is a symbol's type. Failing that, the type that its declaration spells, or a type itself. */
export async function typesOf(matcher: Matcher, opened: Opened): Promise<Related[]> {
  const { open, symbol, at } = opened;
  const stated = await statedOf(matcher, opened, Relation.typeDefinition);
  if (stated.length > 0) return stated;
  const detail = await matcher.reader.detail(open);
  if (isTypeKind(classify(describeSymbol(open.document, detail, symbol)).kind)) return [{ match: "exact", ...opened }];
  const type = at !== undefined && hasPosition(open.document, at) ? declaredType(open.document, detail, at) : undefined;
  return type === undefined ? [] : followAll(matcher, [{ open, symbol: type }]);
}

const relatingTo = (matcher: Matcher, subjects: readonly Subject[]): UseFinder =>
  new UseFinder(matcher, subjects, "relates", { findsGaps: false });

/** The symbols that an `is_reference` relationship ties the subjects to, in either direction. */
export async function findTied(
  matcher: Matcher,
  subjects: readonly Subject[],
  origin: OpenSnapshot | undefined,
  bound: { truncated: boolean },
): Promise<Related[]> {
  const shared = subjects.filter(({ symbol }) => !isLocalSymbol(symbol.id));
  const stated = await Promise.all(
    shared.map(({ place }) => (place ? statedOf(matcher, place, Relation.reference) : [])),
  );
  const isNotLocal = ({ open, symbol }: Related): boolean => isShared(open.document, symbol);
  const all = stated.flat().filter(isNotLocal);
  for await (const file of walkAllUsers(relatingTo(matcher, shared), origin, bound)) {
    for (const related of (await relatedIn(matcher, file, Relation.reference)).filter(isNotLocal)) {
      if (subjects.length + all.push(related) <= maxRelated) continue;
      bound.truncated = true;
      return all;
    }
  }
  return all;
}

/** A symbol that an `is_definition` relationship leads to a subject, perhaps by way of others. */
export interface Borrower {
  subject: Subject;
  lender: Subject;
}

const maxBorrowers = 10_000;
const longestChain = 8;

/** A use of a borrower resolves to its lender's definition, and so is one of the lender's uses. */
export async function findBorrowers(
  matcher: Matcher,
  subjects: readonly Subject[],
  origin: OpenSnapshot | undefined,
  bound: { truncated: boolean },
): Promise<Borrower[]> {
  const borrowing = await reposWith(matcher, "borrows");
  const found: Borrower[] = await findStubs(matcher, subjects);
  if (borrowing.size === 0) return found;
  async function* filesRelatingTo(finder: UseFinder): AsyncGenerator<UsingFile> {
    if (origin && borrowing.has(origin.repo.id)) for await (const files of finder.filesOf(origin)) yield* files;
    yield* walkHeads(finder, (await findUsingRepos(finder, origin, { among: borrowing })).repos);
  }

  const places = new Map(subjects.map((subject, at) => [subject, at]));
  const seen = new Set<string>();
  let lenders = new Map(subjects.map((subject) => [subject, subject]));
  for (let link = 0; link < longestChain && lenders.size > 0; link++) {
    const next = new Map<Subject, Subject>();
    for await (const { open, uses } of filesRelatingTo(relatingTo(matcher, [...lenders.keys()]))) {
      for (const { symbol, target, relations } of [...(await relationshipsIn(matcher.reader, open)).values()].flat()) {
        if (!(relations & Relation.definition) || !isShared(open.document, symbol)) continue;
        for (const use of uses.get(target) ?? []) {
          const lender = lenders.get(use.subject) as Subject;
          const key = `${places.get(lender)} ${open.snapshot.repo.id} ${open.id(symbol)}`;
          if (seen.has(key) || open.id(symbol) === lender.symbol.id) continue;
          if (seen.add(key).size > maxBorrowers) {
            bound.truncated = true;
            return found;
          }
          const subject = subjectAt(open.firstDefinitionOf(symbol) ?? open.standInOf(symbol) ?? { open, symbol });
          found.push({ subject, lender });
          next.set(subject, lender);
        }
      }
    }
    lenders = next;
  }
  return found;
}
