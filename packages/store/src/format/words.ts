import { stemmer } from "stemmer";

const word = /\p{Lu}+(?!\p{Ll})|\p{Lu}?\p{Ll}+|\p{Lo}+|\p{N}+/gu;
const asciiWord = /[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+/g;
const nonAscii = /[\u0080-\uffff]/;

/** Splits prose and identifiers alike: `parseHTTPHeader_v2` is parse, HTTP, Header, v, 2. */
export function splitWords(text: string): string[] {
  return text.match(nonAscii.test(text) ? word : asciiWord) ?? [];
}

/** `getOrCreate` gives `goc`. */
export function initialsOf(words: readonly string[]): string {
  let initials = "";
  for (const item of words) initials += String.fromCodePoint(item.codePointAt(0) as number);
  return initials.toLowerCase();
}

const stopWords = new Set(
  "a an and are as at be by for from how if in into is it its of on or that the this to was will with".split(" "),
);

const maxTermLength = 40;
const maxRemembered = 100_000;

/** Turns a word into its search term: lower case and stemmed. Gives "" for a word that says nothing. */
export type Stem = (word: string) => string;

/** Remembers its answers, since an index repeats a small vocabulary. */
export function createStem(): Stem {
  const known = new Map<string, string>();
  return (item) => {
    let term = known.get(item);
    if (term === undefined) {
      const lower = item.toLowerCase();
      term = lower.length < 2 || lower.length > maxTermLength || stopWords.has(lower) ? "" : stemmer(lower);
      if (known.size >= maxRemembered) known.clear();
      known.set(item, term);
    }
    return term;
  };
}
