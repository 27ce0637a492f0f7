import { comparePaths } from "@scipfed/scip";
import { decodePosition, decodeTraits, type Field, type HeadFile } from "@scipfed/store";
import { placeRank } from "../../ranking/name-match.ts";
import type { TextQuery } from "../../ranking/text-query.ts";
import { breadthOf, priorOf, saturate, strengthIn } from "../../ranking/text-score.ts";
import { maxSearchResults } from "../../source.ts";
import type { HeadHit, HeadSearch } from "./head-search.ts";
import type { FoundBlock } from "./text-blocks.ts";

/** A definition with an estimate of its score, which decides the batch in which its document is opened. */
export type Candidate = HeadHit & { estimate: number };

export const byEstimate = (a: Candidate, b: Candidate): number =>
  b.estimate - a.estimate ||
  a.file.repoId - b.file.repoId ||
  a.definition - b.definition ||
  comparePaths(a.file.path, b.file.path);

/** The `placeRank` of a file's path as it is shown. Its repository may have been deleted since the search began. */
export function placeOf(search: HeadSearch, { repoId, path }: HeadFile): number {
  return placeRank(search.repos.get(repoId)?.view.path(path) ?? "");
}

/** A block says which fields have a term, but not how often or how long they are. So these are of usual fields. */
const usualStrengths: Record<Exclude<Field, "name">, number> = {
  documentation: 0.7 * strengthIn("summary", 8),
  container: strengthIn("container", 1),
  signature: strengthIn("signature", 8),
};
const lettersPerWord = 5.5;

/** Some candidates turn out to be listed by another file, so a few more are kept than a search can return. */
const kept = 1.2 * maxSearchResults;

/** What the words of a query have earned one definition so far. */
interface Tally {
  wordsInName: number;
  points: number;
  matched: number;
  matchedInName: number;
  /** The word that matched last, and the most that any of its forms has earned. */
  word: number;
  best: number;
}

/** The forms of each word, in order of word. */
type Forms = { term: string; word: number; worth: number }[];

/** By offset, the tallies of a block's definitions that match in a field which the caller is shown. */
function tally({ block, group }: FoundBlock, forms: Forms): Tally[] {
  const names = block.names.split("\n");
  const tallies: Tally[] = [];
  for (const { term, word, worth } of forms) {
    const positions = block.positions.get(term);
    if (positions === undefined) continue;
    let strength = 0;
    let last = -1;
    // Positions rise, so those of one definition stand together.
    for (const position of positions) {
      const { offset, field } = decodePosition(position);
      if (!group.fields.includes(field)) continue;
      const wordsInName = Math.max(1, (names[offset + 1] as string).length / lettersPerWord);
      tallies[offset] ??= { wordsInName, points: 0, matched: 0, matchedInName: 0, word: -1, best: 0 };
      const own = tallies[offset];
      if (own.word !== word) {
        own.word = word;
        own.best = 0;
        own.matched++;
      }
      if (offset !== last) strength = 0;
      last = offset;
      if (field === "name") own.matchedInName++;
      strength += field === "name" ? strengthIn("name", wordsInName) : usualStrengths[field];
      const gain = Math.max(0, worth * saturate(strength) - own.best);
      own.points += gain;
      own.best += gain;
    }
  }
  return tallies;
}

/** Estimates the score of every definition in these blocks, and gives the best in order. `worths` are `worthsOf` the query. */
export async function bestCandidates(
  search: HeadSearch,
  { words }: TextQuery,
  worths: readonly Map<string, number>[],
  blocks: readonly FoundBlock[],
): Promise<Candidate[]> {
  const forms = worths.flatMap((each, word) => Array.from(each, ([term, worth]) => ({ term, word, worth })));
  const worthAsLanguage = new Map(words.map(({ typed, term }, at) => [typed, worths[at]?.get(term)]));
  let candidates: Candidate[] = [];
  let floor = 0;
  for (const [at, found] of blocks.entries()) {
    const { block, group } = found;
    const place = placeOf(search, block);
    const forLanguage = worthAsLanguage.get(block.language) ?? 0;
    tally(found, forms).forEach(({ points, matched, matchedInName, wordsInName }, offset) => {
      const { kind } = decodeTraits(block.traits[offset] as number);
      const estimate = (points + forLanguage) * breadthOf(matched, matchedInName / wordsInName) * priorOf(kind, place);
      if (estimate < floor || !group.accepts(kind)) return;
      candidates.push({ file: block, definition: block.firstDefinition + offset, estimate });
    });
    if (candidates.length > 2 * kept) {
      candidates = candidates.sort(byEstimate).slice(0, kept);
      floor = (candidates.at(-1) as Candidate).estimate;
    }
    if (at % 32 === 0) await search.reader.pause();
  }
  return candidates.sort(byEstimate).slice(0, kept);
}
