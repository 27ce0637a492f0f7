import type { LocatedSymbol } from "@scipfed/protocol";
import { comparePaths } from "@scipfed/scip";
import { decodePosition, decodeTraits, type Field, fields, findTermBlocks, type TermBlock } from "@scipfed/store";
import { placeRank } from "../../ranking/name-match.ts";
import { priorOf, type TextQuery } from "../../ranking/text-score.ts";
import type { Group, HeadHit, HeadSearch } from "./head-search.ts";

const maxBlocks = 250;
/** The likeliest are read in full and scored again, this many at a time: a default page and a little more. */
const rescored = 52;

const fieldWeights: Record<Field, number> = { name: 1.2, documentation: 0.8, container: 0.6, signature: 0.3 };

type Found = HeadHit & { score: number };

/** A first score, from which fields of each definition hold which terms. Only those with `needed` terms count. */
function definitionsIn(block: TermBlock, group: Group, termCount: number, needed: number): Found[] {
  const matched = new Uint8Array(block.traits.length);
  const strength = new Array<number>(matched.length).fill(0);
  for (const positions of block.positions) {
    // Positions rise, so those of one definition stand together.
    let [last, best] = [-1, 0];
    for (const position of positions) {
      const { offset, field } = decodePosition(position);
      if (!group.fields.includes(field)) continue;
      if (offset !== last) {
        [last, best] = [offset, 0];
        matched[offset] = (matched[offset] as number) + 1;
      }
      strength[offset] = (strength[offset] as number) + Math.max(0, fieldWeights[field] - best);
      best = Math.max(best, fieldWeights[field]);
    }
  }
  const found: Found[] = [];
  let place: number | undefined;
  matched.forEach((count, offset) => {
    if (count < needed) return;
    const { kind, documented } = decodeTraits(block.traits[offset] as number);
    if (!group.accepts(kind)) return;
    place ??= placeRank(block.path);
    const fit = (4 * count + 2 * (strength[offset] as number)) / termCount;
    const score = fit + priorOf(kind, place) + (documented ? 0.2 : 0);
    found.push({ file: block, definition: block.firstDefinition + offset, score });
  });
  return found;
}

const byScore = (a: Found, b: Found): number =>
  b.score - a.score ||
  a.file.repoId - b.file.repoId ||
  a.definition - b.definition ||
  comparePaths(a.file.path, b.file.path);

const isSame = (a: Found, b: Found): boolean =>
  a.definition === b.definition && a.file.repoId === b.file.repoId && a.file.path === b.file.path;

/** Looks for all the terms, then for all but one, then for any, until it has a page's worth. */
export async function searchByText(search: HeadSearch, query: TextQuery, wanted: number): Promise<LocatedSymbol[]> {
  const { terms } = query;
  let found: Found[] = [];
  for (const needed of new Set([terms.length, terms.length - 1, Math.min(1, terms.length)])) {
    if (needed < 1) break;
    const alternatives =
      needed === terms.length ? [terms] : terms.map((term, at) => (needed === 1 ? [term] : terms.toSpliced(at, 1)));
    const candidates = await search.ask(
      maxBlocks,
      (db, filter, group) =>
        findTermBlocks(db, alternatives, group.fields.map((field) => "ABCD"[fields.indexOf(field)]).join(""), filter),
      (block, group) => definitionsIn(block, group, terms.length, needed),
    );
    found = [...found.filter((earlier) => !candidates.some((each) => isSame(each, earlier))), ...candidates];
    if (found.length >= 10) break;
  }

  const ranked = found.sort(byScore);
  const results: LocatedSymbol[] = [];
  while (ranked.length > 0 && results.length < wanted) {
    const presented = await search.present(ranked.splice(0, rescored));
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
