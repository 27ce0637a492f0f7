import { ApiError, type LocatedSymbol, type MatchedSymbol, type Resolved, type routes } from "@scipfed/protocol";
import type { PlacedTarget, ReplyOf, Source } from "../sources/source.ts";
import { type OccurrenceNote, type Supertype, type SymbolHandle, symbolKey } from "../sources/walks.ts";

export async function findDefinition(
  source: Source,
  target: PlacedTarget,
): Promise<ReplyOf<typeof routes.getDefinition>> {
  const { data: results, meta } = await source.resolve(target);
  const definitions = results.flatMap((result) => result.definitions);
  return { data: { definitions, ambiguous: results.some(({ ambiguous }) => ambiguous) }, meta };
}

/** The first definition of each symbol, without its overloads. */
function firstSites({ definitions }: Resolved): MatchedSymbol[] {
  const keyOfSite = ({ repo_id, symbol }: MatchedSymbol): string => `${repo_id} ${symbol.id}`;
  return definitions.filter(
    (each, at) => definitions.findIndex((other) => keyOfSite(other) === keyOfSite(each)) === at,
  );
}

/** A hover as the occurrence under it would have it: a later definition has its own words, and any may override them. */
function withNote(hover: MatchedSymbol, note: OccurrenceNote | undefined): MatchedSymbol {
  if (note === undefined) return hover;
  const symbol = note.defined?.id === hover.symbol.id ? note.defined : hover.symbol;
  const { signature = symbol.signature, documentation = symbol.documentation } = note;
  return { ...hover, symbol: { ...symbol, signature, documentation } };
}

/** Where nothing defines the target, its user's own index may still describe it. */
export async function findHover(source: Source, target: PlacedTarget): Promise<ReplyOf<typeof routes.getHover>> {
  const { data: results, meta } = await source.resolve(target);
  const notes = new Map((await source.notesAt(target)).map((note) => [note.id, note]));
  const defined = results.flatMap((result) => firstSites(result).map((site) => withNote(site, notes.get(result.id))));
  if (defined.length > 0) return { data: { hovers: defined }, meta };
  const located = await source.locate(target).catch((error: unknown) => {
    // The repository's server is away, or too old to describe it.
    const isMissing = error instanceof ApiError && ["unavailable", "repo_not_found"].includes(error.code);
    if (!isMissing || !source.leftOut?.().incomplete) throw error;
  });
  if (!located) return { data: { hovers: [] }, meta };
  const described = await source.describe(located.data);
  const hovers = described.map((each) => withNote({ ...each, match: "exact" }, notes.get(each.symbol.id)));
  return { data: { hovers }, meta: { ...meta, ...located.meta } };
}

export async function findTypeDefinition(
  source: Source,
  target: PlacedTarget,
): Promise<ReplyOf<typeof routes.getTypeDefinition>> {
  const { data: start, meta } = await source.locate(target);
  const types = [...new Map((await source.types(start)).map((type) => [symbolKey(type.symbol), type])).values()];
  const described = await source.describe({ symbols: types.map(({ symbol }) => symbol), fully: true });
  return {
    data: { definitions: types.map(({ match }, at) => ({ ...(described[at] as LocatedSymbol), match })) },
    meta,
  };
}

/** Bounds a walk up a hierarchy, which an index can make as wide as it likes. */
const maxSupertypes = 1000;

/** What some symbols extend, implement or override, a generation at a time. Each comes once, so a cycle ends. */
export async function* walkSupertypes(source: Source, start: readonly SymbolHandle[]): AsyncGenerator<Supertype[]> {
  const seen = new Set(start.map(symbolKey));
  for (let symbols = start; symbols.length > 0 && seen.size <= maxSupertypes; ) {
    const found = await source.supertypes({ symbols });
    const generation = found.filter(({ symbol }) => !seen.has(symbolKey(symbol)) && seen.add(symbolKey(symbol)));
    if (generation.length > 0) yield generation;
    symbols = generation.map(({ symbol }) => symbol);
  }
}

export async function findSupertypes(
  source: Source,
  { depth: maxDepth, ...target }: PlacedTarget & { depth: number },
): Promise<ReplyOf<typeof routes.listSupertypes>> {
  const { data: start, meta } = await source.locate(target);
  const found: (Supertype & { depth: number })[] = [];
  let depth = 0;
  for await (const generation of walkSupertypes(source, start.symbols)) {
    depth++;
    for (const supertype of generation) found.push({ depth, ...supertype });
    if (depth === maxDepth) break;
  }
  const shown = found.slice(0, maxSupertypes);
  const described = await source.describe({ symbols: shown.map(({ symbol }) => symbol), fully: true });
  const supertypes = shown.map(({ match, depth }, at) => ({ ...(described[at] as LocatedSymbol), match, depth }));
  return { data: { supertypes, truncated: start.symbols.length + found.length > maxSupertypes }, meta };
}
