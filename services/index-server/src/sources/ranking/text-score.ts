import type { Kind } from "@scipfed/ecosystems";
import type { ApiSymbol, LocatedSymbol, WordStatistics } from "@scipfed/protocol";
import { kindRank, splitWords } from "@scipfed/store";
import { placeRank } from "./name-match.ts";
import {
  type QueryWord,
  sequenceOf,
  splitsLoneWord,
  splitsWord,
  stem,
  type TextQuery,
  wordsOfName,
} from "./text-query.ts";

/*
 * The score of a symbol for a query is BM25F (Robertson and Zaragoza, 2009) with some bonuses, times a prior. It reads only
 * what the caller is shown and the statistics, so a server can score the results of another.
 */

export interface Scored {
  result: LocatedSymbol;
  score: number;
}

/** Results are scored in full this many at a time, and change places only within their batch. So pages join up. */
export const batchSize = 64;

/**
 * What a term counts for in each field, the field's usual number of terms, and how much a longer field dilutes a match.
 * The usual lengths are fixed, so they say nothing about any repository and are the same on every server.
 */
const fieldRules = {
  name: { weight: 1.5, usual: 2.5, dilution: 0.4 },
  /** The first sentence of the documentation. */
  summary: { weight: 1.3, usual: 8, dilution: 0.75 },
  /** The rest of it. */
  body: { weight: 0.3, usual: 20, dilution: 0.75 },
  container: { weight: 0.7, usual: 1, dilution: 0 },
  signature: { weight: 0.5, usual: 8, dilution: 0.5 },
  language: { weight: 1, usual: 1, dilution: 0 },
};
type ScoredField = keyof typeof fieldRules;

/** BM25's k1. */
const saturation = 1.2;

const bonuses = {
  /** Of a word's worth: it is spelled as it was typed, and not merely stemmed alike. */
  spelling: 0.2,
  /** Of the worth of an average word: two words stand together as in the query; the name has a word such as `to`. */
  pair: 0.2,
  smallWord: 0.25,
  /** Of the whole score: every word of the name was asked for; the query is the name. */
  nameExplained: 0.15,
  wholeName: 0.3,
};

/** What a word earns at the start or the end of a longer word of a name, as `dir` in `mkdir`. */
const compoundShare = 0.7;

/** What one occurrence of a term counts for in a field of this many terms. */
export function strengthIn(field: ScoredField, length: number): number {
  const { weight, usual, dilution } = fieldRules[field];
  return weight / (1 - dilution + (dilution * length) / usual);
}

/** Further occurrences of a term add less and less. */
export function saturate(strength: number): number {
  return (strength * (saturation + 1)) / (strength + saturation);
}

/** What a symbol's kind and `placeRank` multiply its score by. */
export function priorOf(kind: string, place: number): number {
  const byKind = [1.4, 1.32, 1.4, 1.28, 1.2, 1.08, 1, 1][kindRank(kind as Kind)] ?? 1;
  return byKind * ([1, 0.92, 0.5][place] as number);
}

/** How a score grows with the number of query words that are matched, and with the share of the name that they explain. */
export function breadthOf(matchedWords: number, nameExplained: number): number {
  return matchedWords ** 0.2 * (1 + bonuses.nameExplained * Math.min(1, nameExplained));
}

const maxUses = 32;

/** For each word of the query, what a match of each of its forms is worth. No form is worth more than the word's own. */
export function worthsOf({ words }: TextQuery, statistics: Omit<WordStatistics, "uses">): Map<string, number>[] {
  const holders = new Map(statistics.terms.map(({ term, definitions }) => [term, definitions]));
  function rarityOf(term: string): number {
    const having = holders.get(term) ?? 0;
    return Math.log(1 + (Math.max(0, statistics.definitions - having) + 0.5) / (having + 0.5));
  }
  return words.map(
    ({ term: own, forms }) =>
      new Map(Array.from(forms, ([term, share]) => [term, share * Math.min(rarityOf(own), rarityOf(term))])),
  );
}

function isCompoundOf(term: string, { term: part }: QueryWord): boolean {
  return part.length >= 3 && term.length >= part.length + 2 && (term.startsWith(part) || term.endsWith(part));
}

/** Makes the function that scores a symbol with so many uses. Higher is better, and 0 is no match. */
export function textScorer(
  query: TextQuery,
  statistics: Omit<WordStatistics, "uses">,
): (symbol: ApiSymbol, uses: number) => number {
  const termsOf = (words: string[]): string[] => words.map(stem).filter(Boolean);
  const pairsOf = (words: string[]): string[] =>
    words.slice(1).map((word, at) => [words[at] as string, word].map((each) => stem(each) || each).join(" "));
  const worths = worthsOf(query, statistics);
  const ownWorths = query.words.map(({ term }, at) => worths[at]?.get(term) as number);
  const averageWorth = ownWorths.reduce((sum, worth) => sum + worth, 0) / ownWorths.length;
  const queryPairs = new Set(pairsOf(query.sequence));
  const smallWords = new Set(query.sequence.filter((word) => stem(word) === ""));
  const wanted = new Set(query.terms);

  /** By term of the query, its strength over all fields. */
  function strengthsIn(fields: Partial<Record<ScoredField, string[]>>): Map<string, number> {
    const strengths = new Map<string, number>();
    for (const [field, terms] of Object.entries(fields)) {
      const strength = strengthIn(field as ScoredField, terms.length);
      for (const term of terms) if (wanted.has(term)) strengths.set(term, (strengths.get(term) ?? 0) + strength);
    }
    return strengths;
  }

  return (symbol, uses) => {
    const documentation = symbol.documentation?.slice(0, 8000) ?? "";
    const firstSentence = /^.*?(?:\.\s|\n\s*\n|$)/s.exec(documentation)?.[0] ?? "";
    const [name, summary] = [sequenceOf(symbol.name.slice(0, 256)), sequenceOf(firstSentence)];
    const nameTerms = termsOf(name);
    const strengths = strengthsIn({
      name: nameTerms,
      summary: termsOf(summary),
      body: termsOf(splitWords(documentation.slice(firstSentence.length))),
      container: termsOf(splitWords(symbol.container?.slice(-256) ?? "")),
      signature: termsOf(splitWords(symbol.signature?.slice(0, 400) ?? "")),
    });
    const isWholeName = name.join("") === query.sequence.join("");
    const spellsQuery = isWholeName || splitsLoneWord(symbol.name.slice(0, 256), query);
    const nameWords = wordsOfName(symbol.name.slice(0, 256));

    let [sum, matched, explained] = [0, 0, 0];
    query.words.forEach((word, at) => {
      const ownWorth = ownWorths[at] as number;
      const matches: { points: number; share: number; inName: boolean }[] = [];
      for (const [term, share] of word.forms) {
        const points = (worths[at]?.get(term) as number) * saturate(strengths.get(term) ?? 0);
        if (points > 0) matches.push({ points, share, inName: nameTerms.includes(term) });
      }
      // The name may have the word without having its term: `QuerySet` has `queryset`, and `slugify` has `slug`.
      const isSpelled = spellsQuery || splitsWord(nameWords, word.typed);
      if (!nameTerms.includes(word.term) && (isSpelled || nameTerms.some((term) => isCompoundOf(term, word)))) {
        const share = isSpelled ? 1 : compoundShare;
        matches.push({
          points: share * ownWorth * saturate(strengthIn("name", nameTerms.length)),
          share,
          inName: true,
        });
      }
      if (matches.length === 0) return;
      const best = Math.max(...matches.map(({ points }) => points));
      sum += best + 0.2 * Math.min(best, matches.reduce((all, { points }) => all + points, 0) - best);
      if (name.includes(word.typed) || summary.includes(word.typed)) sum += bonuses.spelling * ownWorth;
      matched += Math.max(...matches.map(({ share }) => share));
      explained += Math.max(...matches.map(({ share, inName }) => (inName ? share : 0)));
    });
    if (matched === 0) return 0;

    // Its language is a word that a symbol has, but one that cannot make it a result.
    const languageWorth = ownWorths[query.words.findIndex(({ typed }) => typed === symbol.language)] ?? 0;
    const pairs = new Set([...pairsOf(name), ...pairsOf(summary)].filter((pair) => queryPairs.has(pair)));
    const small = name.filter((word) => smallWords.has(word));
    sum += languageWorth * saturate(strengthIn("language", 1));
    sum += averageWorth * (bonuses.pair * pairs.size + bonuses.smallWord * small.length);
    const breadth = breadthOf(matched, isWholeName ? 1 : explained / Math.max(1, nameTerms.length));
    const prior = priorOf(symbol.kind, placeRank(symbol.file_path ?? symbol.file_basename ?? ""));
    const popularity = 1 + 0.08 * Math.log2(1 + Math.min(uses, maxUses));
    return sum * breadth * (isWholeName ? 1 + bonuses.wholeName : 1) * prior * popularity;
  };
}

/** Sorts a batch onto the end of a list. No score is left above the list's last, so the scores keep falling. */
export function appendBatch(list: Scored[], batch: readonly Scored[]): void {
  const ceiling = list.at(-1)?.score ?? Number.POSITIVE_INFINITY;
  for (const { result, score } of batch.toSorted((a, b) => b.score - a.score)) {
    list.push({ result, score: Math.min(score, ceiling) });
  }
}
