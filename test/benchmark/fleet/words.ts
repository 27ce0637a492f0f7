import { parseSymbol } from "@scipfed/scip";
import { addTo, byCount, type Project, rewrite } from "./projects.ts";

/* Gives a copy of a project names of its own, made of words that the projects really use. */

/** A word of prose or of an identifier. Shorter ones are never replaced. */
const word = /[A-Z]{4,}(?![a-z])|[A-Z][a-z]{3,}|[a-z]{4,}/g;

/** Words from which the server works out a symbol's kind or a file's role. */
const keywords =
  `class const constructor crate declare enum enummember export function func impl index init interface literal
  local macro method module namespace package parameter property python rust spec static struct test tests trait type
  typescript variable`.split(/\s+/);

const wordsOf = (text: string) => (text.match(word) ?? []).map((each) => each.toLowerCase());

export interface Vocabulary {
  /** Each word as often as there are projects that use it, so that a random one is likelier to be a usual word. */
  words: string[];
  /** What every copy keeps: keywords, and the words that are in the names of most projects. */
  kept: Set<string>;
}

export function vocabularyOf(projects: Project[]): Vocabulary {
  const inNames = new Map<string, number>();
  const words = projects.flatMap(({ documents }) => {
    const named = new Set<string>();
    const documented = new Set<string>();
    function note(documentation: string) {
      for (const each of wordsOf(documentation)) documented.add(each);
      return "";
    }
    for (const { bytes, defines } of documents) {
      for (const symbol of defines) for (const each of wordsOf(parseSymbol(symbol).descriptors)) named.add(each);
      rewrite(bytes, { 2: { 3: { 3: note } } });
    }
    for (const each of named) addTo(inNames, each);
    return [...new Set([...named, ...documented])];
  });
  const usual = byCount(inNames).filter((each) => inNames.get(each) > Math.max(2, projects.length / 2));
  const kept = new Set([...keywords, ...usual]);
  return { words: words.filter((each) => each.length <= 14 && !kept.has(each)), kept };
}

/** Replaces two thirds of the distinct words, and all that are in `name`, each always by the same other word. */
export function rewording({ words, kept }: Vocabulary, name: string, pick): (text: string) => string {
  const always = new Set(wordsOf(name));
  const taken = new Set<string>();
  const chosen = new Map<string, string>();
  function choose(lower: string): string {
    if (kept.has(lower) || (!always.has(lower) && pick([true, false, false]))) return lower;
    // Two words that became one would merge symbols. A small vocabulary runs out, and then words are joined.
    let other = pick(words);
    for (let tries = 0; taken.has(other) || chosen.has(other); tries++) other = (tries < 20 ? "" : other) + pick(words);
    taken.add(other);
    return other;
  }
  function replace(found: string): string {
    let other = chosen.get(found);
    if (other !== undefined) return other;
    const lower = found.toLowerCase();
    if (found === lower) other = choose(lower);
    else if (found === found.toUpperCase()) other = replace(lower).toUpperCase();
    else other = replace(lower).replace(/^./, (first) => first.toUpperCase());
    chosen.set(found, other);
    return other;
  }
  return (text) => text.replace(word, replace);
}
