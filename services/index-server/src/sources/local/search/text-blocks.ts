import type { WordStatistics } from "@scipfed/protocol";
import { decodePosition, encodePosition, findTermBlocks, type TermBlock } from "@scipfed/store";
import { remember } from "../../../snapshots/shared-thread.ts";
import { halvesOf, type QueryWord, splitsWord, type TextQuery, wordsOfName } from "../../ranking/text-query.ts";
import { worthsOf } from "../../ranking/text-score.ts";
import type { Group, HeadSearch } from "./head-search.ts";
import { countedIn, countWords, type WordCounts } from "./word-counts.ts";

/*
 * Chooses the blocks whose definitions a search by words ranks. A rare term is worth most and is in few blocks, so all of
 * its blocks are read, with the positions of every other term too. What is left are definitions that have only common
 * terms, and of those the blocks that have most of them are read. So a bound cuts off what would have ranked low.
 */

export interface FoundBlock {
  block: TermBlock;
  group: Group;
}

type Statistics = Omit<WordStatistics, "uses">;

/** Terms count as rare while their blocks together are expected to be no more than this. Twice as many are accepted. */
const rareBlocks = 400;
const commonBlocks = 250;
/** The index lists every match before it gives the first. From this many on, a scan is tried before it. */
const tooManyToList = 50_000;
/** It is tried only where so many blocks are likely to hold `commonBlocks` matches. */
const scannedBlocks = 2500;
const scannedRepos = 200;
/** The most common terms that are looked for together. Their subsets are spelled out, so it must be small. */
const maxCombined = 4;

/** So many of a query's rare words are also looked for as two words of a name. */
const maxSplit = 8;

interface Way {
  /** Goes through the first blocks of some repositories, in place of the index. */
  byScan?: boolean;
  /** Some name must have the letters of one of these words. */
  spelling?: string[];
}

/** The blocks that one search has read. */
class Blocks {
  readonly found = new Map<string, FoundBlock>();
  private readonly reads = new Map<string, Promise<FoundBlock[]>>();
  private readonly search: HeadSearch;
  private readonly reported: string[];

  constructor(search: HeadSearch, query: TextQuery) {
    this.search = search;
    this.reported = query.terms;
  }

  /** Reads up to `limit` blocks of each group that have all the terms of one of the alternatives. */
  read(alternatives: string[][], limit: number, way: Way = {}): Promise<FoundBlock[]> {
    return remember(this.reads, JSON.stringify([alternatives, limit, way]), () => this.ask(alternatives, limit, way));
  }

  private async ask(alternatives: string[][], limit: number, { byScan, spelling }: Way): Promise<FoundBlock[]> {
    const { search, reported } = this;
    const read = await search.ask(
      limit,
      // A module's name may spell a hidden folder, and must not even decide which blocks are within the limit.
      (db, filter, { repos, fields, hidesModules }) => {
        const wanted = hidesModules ? [...new Set(alternatives.flat())].map((term) => [term]) : alternatives;
        const repoIds = repos.slice(0, scannedRepos).map(({ id }) => id);
        const scan = byScan ? { repoIds, blocks: scannedBlocks } : undefined;
        const query = { alternatives: wanted, reported, ownNamesOnly: hidesModules, scan };
        return findTermBlocks(db, { ...query, fields, spelling: hidesModules ? undefined : spelling }, filter);
      },
      (block, group) => ({ block, group }),
    );
    for (const each of read) {
      const { repoId, part, firstDefinition, path } = each.block;
      this.found.set(`${repoId} ${part} ${firstDefinition} ${path}`, each);
    }
    return read;
  }
}

/** By term, how many of these blocks, and of their definitions, have it where it may be counted. */
function countIn(found: Iterable<FoundBlock>): Map<string, { blocks: number; definitions: number }> {
  const counts = new Map<string, { blocks: number; definitions: number }>();
  const rules = new Map<Group, ReturnType<typeof countedIn>>();
  for (const { block, group } of found) {
    const rule = rules.get(group) ?? countedIn(group);
    rules.set(group, rule);
    for (const [term, positions] of block.positions) {
      let [definitions, last] = [0, -1];
      // Positions rise, so those of one definition stand together.
      for (const position of positions) {
        const { offset, field } = decodePosition(position);
        if (offset === last || !rule.fields.includes(field)) continue;
        if ((rule.kinds & (1 << ((block.traits[offset] as number) & 0x1f))) !== 0) definitions++;
        last = offset;
      }
      const count = counts.get(term) ?? { blocks: 0, definitions: 0 };
      counts.set(term, { blocks: count.blocks + Math.sign(definitions), definitions: count.definitions + definitions });
    }
  }
  return counts;
}

/** All the blocks of the `rare` terms are among those `found`, so their counts replace the estimates. */
function statisticsOf(counts: WordCounts, found: Iterable<FoundBlock>, rare: readonly string[]): Statistics {
  const seen = countIn(found);
  const terms = Array.from(counts.terms, ([term, estimate]) => {
    const atLeast = rare.includes(term) ? 0 : estimate.definitions;
    return { term, definitions: Math.round(Math.max(seen.get(term)?.definitions ?? 0, atLeast, estimate.inLanguage)) };
  });
  return { definitions: Math.round(counts.definitions), terms: terms.filter(({ definitions }) => definitions > 0) };
}

/** The terms, in the order given, whose blocks fit into a budget. */
function withinBudget(terms: readonly string[], blocksOf: (term: string) => number, budget: number): string[] {
  let left = budget;
  return terms.filter((term) => {
    if (blocksOf(term) > left) return false;
    left -= blocksOf(term);
    return true;
  });
}

/** The terms that are rare by the sample. `terms` are in order of worth. */
function expectRare(terms: string[], counts: WordCounts): string[] {
  const expected = (term: string): number => counts.terms.get(term)?.blocks ?? 0;
  return counts.blocks <= rareBlocks ? terms : withinBudget(terms, expected, rareBlocks);
}

/** Returns those of the terms whose blocks have all been read. */
async function readRare(blocks: Blocks, likelyRare: string[]): Promise<string[]> {
  let rare = likelyRare;
  // The sample may have missed the places where a term is common. The blocks that overflow the limit then show which it is.
  for (let tries = 0; tries < 3 && rare.length > 0; tries++) {
    const alternatives = rare.map((term) => [term]);
    const read = await blocks.read(alternatives, 2 * rareBlocks);
    if (read.length < 2 * rareBlocks) return rare;
    const seen = countIn(read);
    rare = withinBudget(rare, (term) => seen.get(term)?.blocks ?? 0, rareBlocks / 4);
  }
  return [];
}

function subsetsOf(terms: readonly string[], size: number): string[][] {
  if (size === 0) return [[]];
  return terms.flatMap((term, at) => subsetsOf(terms.slice(at + 1), size - 1).map((rest) => [term, ...rest]));
}

/** Reads blocks with common terms in the cheaper way, and says how many it found. */
async function readSome(blocks: Blocks, alternatives: string[][], counts: WordCounts): Promise<number> {
  const shareWith = (term: string): number => (counts.terms.get(term)?.blocks ?? 0) / counts.blocks;
  const shares = alternatives.map((terms) => terms.reduce((share, term) => share * shareWith(term), 1));
  const share = Math.max(...shares);
  if (share * counts.blocks >= tooManyToList && share * scannedBlocks >= commonBlocks) {
    const { length } = await blocks.read(alternatives, commonBlocks, { byScan: true });
    if (length >= commonBlocks) return length;
  }
  return (await blocks.read(alternatives, commonBlocks)).length;
}

/**
 * Looks for all of the `leading` terms, then for fewer and fewer, and last for any common one, until it has enough. It says
 * whether it stopped before the last.
 */
async function readCommon(blocks: Blocks, leading: string[], common: string[], counts: WordCounts): Promise<boolean> {
  for (let size = leading.length; size > 1; size--) {
    if ((await readSome(blocks, subsetsOf(leading, size), counts)) >= commonBlocks / 2) return true;
  }
  if (common.length > 0) await readSome(blocks, subsetsOf(common, 1), counts);
  return false;
}

/** Gives a word's term to each name that splits the word, as `WebSocket` does `websocket`, as if the block had it there. */
function creditSplitNames({ names, positions }: TermBlock, words: readonly QueryWord[]): void {
  const letters = names.toLowerCase().replaceAll("_", "");
  for (const { typed, term } of words.filter(({ typed }) => letters.includes(typed))) {
    const lettersByOffset = letters.slice(1).split("\n");
    const added = names
      .slice(1, -1)
      .split("\n")
      .flatMap((name, offset) => {
        const splits = lettersByOffset[offset]?.includes(typed) && splitsWord(wordsOfName(name), typed);
        return splits ? encodePosition(offset, "name") : [];
      });
    if (added.length === 0) continue;
    const all = new Set([...(positions.get(term) ?? []), ...added]);
    positions.set(
      term,
      [...all].sort((a, b) => a - b),
    );
  }
}

/** The words to look for as two. A query of one word has a look-up of its own, which finds more ways to split it. */
function wordsToSplit({ words }: TextQuery, rare: readonly string[]): QueryWord[] {
  if (words.length === 1) return [];
  return words.filter((word) => rare.includes(word.term) && halvesOf(word).length > 0).slice(0, maxSplit);
}

export async function findTextBlocks(
  search: HeadSearch,
  query: TextQuery,
): Promise<{ found: FoundBlock[]; statistics: Statistics }> {
  const counts = await countWords(search, query);
  const worths = worthsOf(query, statisticsOf(counts, [], []));
  const forms = worths.flatMap((each, word) => Array.from(each, ([term, worth]) => ({ term, worth, word })));
  forms.sort((a, b) => b.worth - a.worth);
  const blocks = new Blocks(search, query);

  async function readAllBut(rare: readonly string[]): Promise<void> {
    const common = forms.filter(({ term }) => !rare.includes(term));
    const bestOfEachWord = common.filter((form) => common.find(({ word }) => word === form.word) === form);
    const leading = bestOfEachWord.slice(0, maxCombined).map(({ term }) => term);
    // A word's other forms must not crowd out the word itself.
    const lastResort = leading.length === 1 ? leading : common.map(({ term }) => term);
    const stoppedEarly = await readCommon(blocks, leading, lastResort, counts);
    search.truncated ||= stoppedEarly || lastResort.length < common.length;
  }

  const likelyRare = expectRare([...new Set(forms.map(({ term }) => term))], counts);
  const split = wordsToSplit(query, likelyRare);
  // The reads run together, so that the database works on one while this thread takes in another.
  const [rare] = await Promise.all([
    readRare(blocks, likelyRare),
    readAllBut(likelyRare),
    split.length > 0 &&
      blocks.read(split.flatMap(halvesOf), commonBlocks, { spelling: split.map(({ typed }) => typed) }),
  ]);
  if (rare.length < likelyRare.length) await readAllBut(rare);
  const found = [...blocks.found.values()];
  if (split.length > 0) for (const { block } of found) creditSplitNames(block, split);
  return { found, statistics: statisticsOf(counts, found, rare) };
}
