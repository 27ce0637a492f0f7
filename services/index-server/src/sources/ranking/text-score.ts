import type { Kind } from "@scipfed/ecosystems";
import type { ApiSymbol } from "@scipfed/protocol";
import { createStem, kindRank, splitWords } from "@scipfed/store";
import { placeRank } from "./name-match.ts";

const maxTerms = 12;

export interface TextQuery {
  terms: string[];
  /** Higher is better, and 0 is no match. It reads only what the caller is shown, so any server's results compare. */
  score(symbol: ApiSymbol): number;
}

/** What a symbol's kind and `placeRank` add to its score. */
export function priorOf(kind: string, place: number): number {
  const byKind = [0.5, 0.4, 0.5, 0.35, 0.3, 0.1, 0, 0][kindRank(kind as Kind)] ?? 0;
  return byKind - ([0, 0.15, 2][place] as number);
}

export function readTextQuery(text: string): TextQuery {
  const stem = createStem();
  const termsOf = (prose = ""): string[] => splitWords(prose).map(stem).filter(Boolean);
  const terms = [...new Set(termsOf(text))].slice(0, maxTerms);

  function score(symbol: ApiSymbol): number {
    const documentation = symbol.documentation?.slice(0, 8000) ?? "";
    const name = termsOf(symbol.name);
    const summary = termsOf(/^.*?(?:\.\s|\n\s*\n|$)/s.exec(documentation)?.[0]);
    const body = termsOf(documentation);
    const fields: [string[], number][] = [
      [name, 1.2],
      [summary, 1 / (1 + summary.length / 60)],
      [body, 0.6 / (1 + body.length / 200)],
      [termsOf(symbol.container), 0.6],
      [termsOf(symbol.signature?.slice(0, 400)), 0.3],
    ];
    let matched = 0;
    let strength = 0;
    for (const term of terms) {
      const weights = fields.filter(([words]) => words.includes(term)).map(([, weight]) => weight);
      const best = Math.max(0, ...weights);
      if (best > 0) matched++;
      strength += best + 0.3 * (weights.reduce((sum, weight) => sum + weight, 0) - best);
    }
    if (matched === 0) return 0;
    const nameExplained = name.filter((term) => terms.includes(term)).length / Math.max(name.length, 1);
    const prior = priorOf(symbol.kind, placeRank(symbol.file_path ?? symbol.file_basename ?? ""));
    return 3 + (4 * matched + 2 * strength) / terms.length + 0.6 * nameExplained + prior;
  }
  return { terms, score };
}
