import { ecosystemOf, ownerOf, type Relationship, relationshipsOf } from "@scipfed/ecosystems";
import { type Detail, isShared, Relation } from "@scipfed/scip";
import { symbolProbes } from "@scipfed/store";
import type { OpenFile, OpenSnapshot, SymbolInFile } from "../../snapshots/open-file.ts";
import type { Reader } from "../../snapshots/reader.ts";
import { walkFiles } from "../../snapshots/walk-files.ts";
import { readFromIndex } from "./guesses.ts";
import type { Matcher } from "./matcher.ts";
import { reposWith } from "./rarities.ts";

/* What a snapshot says of how its symbols relate, as it spells them. relationships.ts follows those to definitions. */

/** They live as long as the document's descriptions stay cached. */
const known = new WeakMap<Detail, ReadonlyMap<number, readonly Relationship[]>>();

/** A file's relationships, stated or implied, by the symbol that has them. */
export async function relationshipsIn(
  reader: Reader,
  open: OpenFile,
): Promise<ReadonlyMap<number, readonly Relationship[]>> {
  const detail = await reader.detail(open);
  const remembered = known.get(detail);
  if (remembered) return remembered;
  const bySymbol = new Map<number, Relationship[]>();
  for (const each of relationshipsOf(open.document, detail)) {
    if (!bySymbol.get(each.symbol)?.push(each)) bySymbol.set(each.symbol, [each]);
  }
  known.set(detail, bySymbol);
  return bySymbol;
}

/** Each part's external symbols, in order of part, if they may have relationships. No look-up of files leads to them. */
export async function relatingExternals(matcher: Matcher, snapshot: OpenSnapshot): Promise<OpenFile[]> {
  if (!(await reposWith(matcher, "states apart")).has(snapshot.repo.id)) return [];
  const files = await matcher.reader.externals(snapshot);
  return matcher.reader.openAll(
    snapshot,
    files.toSorted((a, b) => a.part - b.part),
  );
}

/** Bounds the files that are read for what they say of one symbol. */
const maxStatingFiles = 500;

/** The symbol in each file of its snapshot that may state its relationships, its own file first. */
async function statingFiles(matcher: Matcher, place: SymbolInFile): Promise<SymbolInFile[]> {
  const { snapshot, document, file } = place.open;
  if (!isShared(document, place.symbol) || !(await reposWith(matcher, "states apart")).has(snapshot.repo.id)) {
    return [place];
  }
  const wanted = place.open.parsed(place.symbol);
  const others = await relatingExternals(matcher, snapshot);
  const probes = symbolProbes(wanted, "relates", snapshot.stored.analysis);
  for await (const open of walkFiles(matcher.reader, snapshot, { probes })) {
    if (others.push(open) >= maxStatingFiles) break;
  }
  const mentions = others.map((open) => ({ open, symbol: open.numberOf(wanted) }));
  // A file that defines the symbol too speaks of its own definition.
  const isApart = ({ open, symbol }: SymbolInFile): boolean =>
    symbol >= 0 && open.file.documentId !== file.documentId && !open.firstDefinitionOf(symbol);
  return [place, ...mentions.filter(isApart)];
}

/** What a symbol stands in this relation to, each once. `relation` is a bit of `Relation`. */
export async function targetsOf(matcher: Matcher, place: SymbolInFile, relation: number): Promise<SymbolInFile[]> {
  const found = new Map<string, SymbolInFile>();
  for (const { open, symbol } of await statingFiles(matcher, place)) {
    for (const { target, relations } of (await relationshipsIn(matcher.reader, open)).get(symbol) ?? []) {
      if (relations & relation && !found.has(open.id(target))) found.set(open.id(target), { open, symbol: target });
    }
  }
  const isUnstated = found.size === 0 && relation & (Relation.implementation | Relation.reference);
  return isUnstated ? overriddenByName(matcher, place) : [...found.values()];
}

const maxAncestors = 64;

/** What a member overrides if its indexer relates no member of its sort: its namesakes in its type's supertypes. */
async function overriddenByName(matcher: Matcher, { open, symbol }: SymbolInFile): Promise<SymbolInFile[]> {
  const member = open.parsed(symbol);
  const owner = ownerOf(member.descriptors);
  const spellings = ecosystemOf(member.package).overridesUnstated?.(member.descriptors.slice(owner.length)) ?? [];
  const own = owner !== "" && spellings.length > 0 ? open.numberOf({ ...member, descriptors: owner }) : -1;
  if (own < 0) return [];
  const types = new Map<string, SymbolInFile>([[open.id(own), { open, symbol: own }]]);
  const found: SymbolInFile[] = [];
  // The loop also visits the types that it adds.
  for (const type of types.values()) {
    for (const stated of await targetsOf(matcher, type, Relation.implementation)) {
      const [base] = (await matcher.resolve(stated.open.snapshot, readFromIndex(stated))).definitions;
      if (base === undefined || types.has(base.open.id(base.symbol)) || types.size > maxAncestors) continue;
      const parsed = base.open.parsed(base.symbol);
      types.set(parsed.id, base);
      for (const spelling of spellings) {
        const namesake = base.open.numberOf({ ...parsed, descriptors: parsed.descriptors + spelling });
        if (namesake >= 0) found.push({ open: base.open, symbol: namesake });
      }
    }
  }
  return found;
}
