import { createStem, type Stem, splitWords } from "@scipfed/store";
import { synonymsOf } from "./synonyms.ts";

/** One word of a query that says something. */
export interface QueryWord {
  /** As it was typed, in lower case. */
  typed: string;
  term: string;
  /** The terms that match it, its own first, each with the share of the word's worth that such a match earns. */
  forms: Map<string, number>;
}

export interface TextQuery {
  words: QueryWord[];
  /** Every word in lower case and in order, with those that have no term, such as `to` and `x`. */
  sequence: string[];
  /** The forms of all its words. */
  terms: string[];
  /** The query in lower case, if it is one word with perhaps a number after it, such as `websocket` or `oauth2`. */
  loneWord: string | undefined;
}

/** Queries share its memory, since stemming the words of their results anew took a tenth of their time. */
export const stem: Stem = createStem();

const maxWords = 32;
const maxSequence = 4 * maxWords;

const shares = { joined: 0.8, shortened: 0.8, synonym: 0.6, asking: 0.3 };

/** These mostly frame a question. They are rare in code, so rarity alone would make too much of them. */
const askingWords = new Set("can could do does me my should there we what when where which why would you".split(" "));

/** `dictionary` may be written `dic`, `dict` or `dicti`. */
function shortenings(word: string): string[] {
  return [3, 4, 5].filter((length) => length <= word.length - 2).map((length) => word.slice(0, length));
}

function formsAt(sequence: readonly string[], at: number): QueryWord["forms"] {
  const [before, typed = "", after] = [sequence[at - 1], sequence[at], sequence[at + 1]];
  if (askingWords.has(typed)) return new Map([[stem(typed), shares.asking]]);
  const forms = new Map([[stem(typed), 1]]);
  function add(terms: string[], share: number): void {
    for (const term of terms) if (term !== "" && !forms.has(term)) forms.set(term, share);
  }
  // `file name` may be written `filename`.
  add([before ? before + typed : "", after ? typed + after : ""].map(stem), shares.joined);
  if (/^[a-z]+$/.test(typed)) add(shortenings(typed).map(stem), shares.shortened);
  add(synonymsOf(stem(typed)), shares.synonym);
  return forms;
}

/** The words of some text in lower case, without articles, which names leave out. */
export function sequenceOf(text: string): string[] {
  return splitWords(text)
    .map((word) => word.toLowerCase())
    .filter((word) => word !== "a" && word !== "an" && word !== "the");
}

export function readTextQuery(text: string): TextQuery {
  const sequence = sequenceOf(text).slice(0, maxSequence);
  const byTerm = new Map<string, QueryWord>();
  sequence.forEach((typed, at) => {
    const term = stem(typed);
    if (term === "" || byTerm.has(term) || byTerm.size === maxWords) return;
    byTerm.set(term, { typed, term, forms: formsAt(sequence, at) });
  });
  const words = [...byTerm.values()];
  // A term that was typed counts for its own word alone, or `get` would answer both words of `get and fetch`.
  for (const { term: own, forms } of words) {
    for (const term of forms.keys()) if (term !== own && byTerm.has(term)) forms.delete(term);
  }
  const terms = [...new Set(words.flatMap(({ forms }) => [...forms.keys()]))];
  const loneWord = words.length === 1 ? /^(\p{L}{3,})(?: (\p{N}+))?$/u.exec(sequence.join(" ")) : null;
  return { words, sequence, terms, loneWord: loneWord?.slice(1).join("") };
}

/** Whether several neighbouring words of a name spell one word, as those of `openWebSocket` spell `websocket`. */
export function splitsWord(nameWords: readonly string[], word: string): boolean {
  return nameWords.some((first, start) => {
    if (first === word || !word.startsWith(first)) return false;
    let joined = first;
    for (let at = start + 1; at < nameWords.length && joined.length < word.length; at++) joined += nameWords[at];
    return joined === word;
  });
}

/** The words of a name in lower case. */
export const wordsOfName = (name: string): string[] => splitWords(name).map((word) => word.toLowerCase());

/** Whether a name has the query's lone word only as several words. */
export function splitsLoneWord(name: string, { loneWord, sequence }: TextQuery): boolean {
  if (loneWord === undefined) return false;
  const words = wordsOfName(name);
  return !words.includes(sequence[0] as string) && splitsWord(words, loneWord);
}

/** The terms of each way to write a word as two: `web` and `socket` among them for `websocket`, `auth` for `oauth`. */
export function halvesOf({ typed }: QueryWord): string[][] {
  if (!/^[a-z]{5,20}$/.test(typed)) return [];
  const ways = Array.from(typed, (_, at) => [stem(typed.slice(0, at)), stem(typed.slice(at))]);
  // A single letter has no term.
  return ways.map((terms, at) => (at === 1 ? terms.slice(1) : terms)).filter((terms) => !terms.includes(""));
}
