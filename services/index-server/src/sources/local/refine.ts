import { hasPosition, isDefinedApart, isTestPath } from "@scipfed/ecosystems";
import { isShared, Relation } from "@scipfed/scip";
import { findDefinitions, isImportable } from "../../snapshots/find-symbols.ts";
import type { Definition, OpenSnapshot, SymbolInFile } from "../../snapshots/open-file.ts";
import { readFromIndex } from "./guesses.ts";
import type { MatchedDefinition, Matcher, Resolution } from "./matcher.ts";
import { reposWith } from "./rarities.ts";
import { targetsOf } from "./statements.ts";

/* The matcher gives the first definition of each symbol. These are the two cases in which a use means other ones. */

/** Whether each file that defines the symbol has its own, as each of a package's programs has its own `main`. */
export function isApart({ open, symbol }: SymbolInFile): boolean {
  return isDefinedApart({
    package: open.document.packages[open.document.symbolPackages[symbol] as number] ?? "",
    descriptors: open.document.symbols[symbol] as string,
  });
}

/** The file's own definition of such a symbol, which is the only one that the file can mean. */
export function ownCopy(mention: SymbolInFile): Definition | undefined {
  const own = mention.open.firstDefinitionOf(mention.symbol);
  return own && isApart(own) ? own : undefined;
}

/** Whether a mention means its file's own copy, and `definition` is the copy of another file. */
export function meansAnotherCopy(mention: SymbolInFile, definition: Definition | undefined): boolean {
  if (definition === undefined || definition.open.file.path === mention.open.file.path) return false;
  return ownCopy(mention) !== undefined && mention.open.id(mention.symbol) === definition.open.id(definition.symbol);
}

const maxCopies = 100;

/** Gives every file's copy of a symbol that is defined apart. Production code that is the `user` cannot mean a test's. */
export async function withCopies(
  { reader }: Matcher,
  resolution: Resolution,
  origin: OpenSnapshot | undefined,
  user?: SymbolInFile,
): Promise<Resolution> {
  if (!resolution.definitions.some(isApart)) return resolution;
  async function copiesOf(first: MatchedDefinition): Promise<MatchedDefinition[]> {
    if (!isApart(first)) return [first];
    const sites = await findDefinitions(reader, first.open.snapshot, first.open.parsed(first.symbol), maxCopies);
    const isOutside = origin?.repo.id !== first.open.snapshot.repo.id;
    const copies = sites.filter((site, at) => site.open !== sites[at - 1]?.open && (!isOutside || isImportable(site)));
    const visible =
      user && !isTestPath(user.open.file.path) ? copies.filter(({ open }) => !isTestPath(open.file.path)) : [];
    return (visible.length > 0 ? visible : copies).map((copy) => ({ ...first, ...copy }));
  }
  const definitions = (await Promise.all(resolution.definitions.map(copiesOf))).flat();
  return { definitions, ambiguous: resolution.ambiguous || definitions.length > 1 };
}

/** Bounds the `is_definition` relationships that are followed from one symbol. */
const maxFollowed = 32;

/**
 * Adds the definitions that `is_definition` relationships lead to, and takes out the stand-ins that only held their place.
 * Only the snapshot that uses a symbol and the one that defines it have a say.
 */
export async function withBorrowed(
  matcher: Matcher,
  resolution: Resolution,
  mention: SymbolInFile | undefined,
  followed: Set<string> = new Set(),
): Promise<Resolution> {
  const borrowing = await reposWith(matcher, "borrows");
  if (borrowing.size === 0) return resolution;
  const lendersOf = async (place: SymbolInFile | undefined): Promise<SymbolInFile[]> =>
    place && borrowing.has(place.open.snapshot.repo.id) ? targetsOf(matcher, place, Relation.definition) : [];

  let { ambiguous } = resolution;
  const own: MatchedDefinition[] = [];
  const borrowed: MatchedDefinition[] = [];
  for (const place of [...resolution.definitions, mention]) {
    const lenders = await lendersOf(place);
    const definition = resolution.definitions.find((each) => each === place);
    if (definition && (lenders.length === 0 || hasPosition(definition.open.document, definition.at)))
      own.push(definition);
    for (const lender of lenders) {
      const id = lender.open.id(lender.symbol);
      if (!isShared(lender.open.document, lender.symbol) || followed.has(id) || followed.size >= maxFollowed) continue;
      followed.add(id);
      const direct = await matcher.resolve(lender.open.snapshot, readFromIndex(lender));
      const lent = await withBorrowed(matcher, direct, lender, followed);
      ambiguous ||= lent.ambiguous;
      // The looser of the two matches is the one to report.
      for (const each of lent.definitions) {
        const { open, symbol, at } = each;
        borrowed.push(definition && each.match === "exact" ? { ...definition, open, symbol, at } : each);
      }
    }
  }
  const keyOf = ({ open, symbol }: Definition): string =>
    `${open.snapshot.repo.id} ${open.file.path} ${open.id(symbol)}`;
  return { definitions: [...new Map([...own, ...borrowed].map((each) => [keyOf(each), each])).values()], ambiguous };
}
