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

function termOf(item: string): string {
  const lower = item.toLowerCase();
  return lower.length < 2 || lower.length > maxTermLength || stopWords.has(lower) ? "" : stemmer(lower);
}

/** Remembers its answers, since an index repeats a small vocabulary. */
export function createStem(): Stem {
  const known = new Map<string, string>();
  return (item) => {
    let term = known.get(item);
    if (term === undefined) {
      term = termOf(item);
      if (known.size >= maxRemembered) known.clear();
      known.set(item, term);
    }
    return term;
  };
}

/** Gives the term of each word of a text, in order, and nothing for a word that says nothing. */
export type TermReader = (text: string) => string[];

const isUpper = (code: number): boolean => code >= 65 && code <= 90;
const isLower = (code: number): boolean => code >= 97 && code <= 122;
const isDigit = (code: number): boolean => code >= 48 && code <= 57;

/** Where the `asciiWord` that starts at `start` ends. It is `start` if none starts there. */
function asciiWordEnd(text: string, start: number): number {
  const { length } = text;
  let end = start;
  while (end < length && isUpper(text.charCodeAt(end))) end++;
  // The last of several capitals starts the next word, as in `HTTPHeader`.
  if (end - start > 1) return end < length && isLower(text.charCodeAt(end)) ? end - 1 : end;
  while (end < length && isLower(text.charCodeAt(end))) end++;
  if (end === start) while (end < length && isDigit(text.charCodeAt(end))) end++;
  return end;
}

const slotBits = 16;

/**
 * It gives what `splitWords` and a `Stem` would. Cutting every word out of an index's documentation takes a tenth of an
 * upload, so an ASCII word is looked up where it stands, in a table that remembers one word in each slot.
 */
export function createTermReader(): TermReader {
  const stem = createStem();
  const words = new Array<string>(2 ** slotBits).fill("");
  const terms = new Array<string>(2 ** slotBits).fill("");

  function termAt(text: string, start: number, end: number): string {
    if (end - start > maxTermLength) return "";
    let hash = 0;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ text.charCodeAt(at), 0x9e3779b1);
    const slot = hash >>> (32 - slotBits);
    const known = words[slot] as string;
    let same = known.length === end - start;
    for (let at = start; same && at < end; at++) same = known.charCodeAt(at - start) === text.charCodeAt(at);
    if (!same) {
      // A copy, since a slice would keep the whole text in memory.
      const copy = Buffer.from(text.slice(start, end), "latin1").toString("latin1");
      words[slot] = copy;
      terms[slot] = termOf(copy);
    }
    return terms[slot] as string;
  }

  return (text) => {
    if (nonAscii.test(text)) return splitWords(text).map(stem).filter(Boolean);
    const found: string[] = [];
    for (let start = 0; start < text.length; ) {
      const end = asciiWordEnd(text, start);
      const term = end - start < 2 ? "" : termAt(text, start, end);
      if (term !== "") found.push(term);
      start = Math.max(end, start + 1);
    }
    return found;
  };
}
