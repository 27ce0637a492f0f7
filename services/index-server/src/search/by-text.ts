import type { LocatedSymbol } from "@scipfed/protocol";
import { decodePosition, decodeTraits, type Field, fields, findTermBlocks, type TermBlock } from "@scipfed/store";
import type { Candidate, Group, HeadSearch } from "./head-search.ts";
import { priorOf, type TextQuery } from "./text-score.ts";

const maxBlocks = 250;
/** The likeliest are read in full and scored again, this many at a time: a default page and a little more. */
const rescored = 52;

const fieldWeights: Record<Field, number> = { name: 1.2, documentation: 0.8, container: 0.6, signature: 0.3 };

type Found = Candidate & { matched: number; score: number };

/** A first score, from which fields of each definition hold which terms. */
function definitionsIn(block: TermBlock, group: Group, termCount: number): Found[] {
  const found = new Map<number, { matched: number; strength: number }>();
  for (const positions of block.positions.values()) {
    const best = new Map<number, number>();
    for (const { offset, field } of positions.map(decodePosition)) {
      if (group.fields.includes(field)) best.set(offset, Math.max(best.get(offset) ?? 0, fieldWeights[field]));
    }
    for (const [offset, weight] of best) {
      const { matched = 0, strength = 0 } = found.get(offset) ?? {};
      found.set(offset, { matched: matched + 1, strength: strength + weight });
    }
  }
  const priors = new Map<string, number>();
  return [...found].flatMap(([offset, { matched, strength }]) => {
    const { kind, documented } = decodeTraits(block.traits[offset] as number);
    if (!group.accepts(kind)) return [];
    if (!priors.has(kind)) priors.set(kind, priorOf(kind, block.path));
    const score = (4 * matched + 2 * strength) / termCount + (priors.get(kind) as number) + (documented ? 0.2 : 0);
    return { file: block, definition: block.firstDefinition + offset, matched, score };
  });
}

/** Looks for all the terms, then for all but one, then for any, until it has a page's worth. */
export async function searchByText(search: HeadSearch, query: TextQuery, wanted: number): Promise<LocatedSymbol[]> {
  const { terms } = query;
  const found = new Map<string, Found>();
  for (const needed of new Set([terms.length, terms.length - 1, Math.min(1, terms.length)])) {
    if (needed < 1) break;
    const alternatives =
      needed === terms.length ? [terms] : terms.map((term, at) => (needed === 1 ? [term] : terms.toSpliced(at, 1)));
    const candidates = await search.ask(
      maxBlocks,
      (db, filter, group) =>
        findTermBlocks(db, alternatives, group.fields.map((field) => "ABCD"[fields.indexOf(field)]).join(""), filter),
      (block, group) => definitionsIn(block, group, terms.length).filter(({ matched }) => matched >= needed),
    );
    for (const each of candidates) found.set(`${each.file.repoId} ${each.definition} ${each.file.path}`, each);
    if (found.size >= 10) break;
  }

  const ranked = [...found].sort(([a, first], [b, second]) => second.score - first.score || (a < b ? -1 : 1));
  const results: LocatedSymbol[] = [];
  while (ranked.length > 0 && results.length < wanted) {
    const presented = await search.present(ranked.splice(0, rescored).map(([, candidate]) => candidate));
    const scored = presented.map((result) => ({ result, score: query.score(result.symbol) }));
    results.push(
      ...scored
        .filter(({ score }) => score > 0)
        .sort((a, b) => b.score - a.score)
        .map(({ result }) => result),
    );
  }
  return results.slice(0, wanted);
}
