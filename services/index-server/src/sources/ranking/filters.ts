import { canonicalLanguage, kinds, knownLanguages } from "@scipfed/ecosystems";
import type { Meta } from "@scipfed/protocol";
import { closest, distance } from "fastest-levenshtein";

/* An empty filter is no filter, since some clients send every parameter. */

export function languageFilter(given: string | undefined): string | undefined {
  return given ? canonicalLanguage(given) || given : undefined;
}

export function kindFilter(given: string | undefined): string | undefined {
  return given ? given.toLowerCase().replace(/[_ -]/g, "") : undefined;
}

const maxQuoted = 64;

function notice(filter: string, given: string, normal: string, known: readonly string[], advice: string) {
  const nearest = closest(normal.slice(0, maxQuoted), known);
  const hint =
    distance(normal.slice(0, maxQuoted), nearest) <= Math.min(2, nearest.length / 2)
      ? `Did you mean ${nearest}?`
      : advice;
  const quoted = JSON.stringify(given.slice(0, maxQuoted).toWellFormed());
  return { reason: `unknown_${filter}`, message: `No known ${filter} is called ${quoted}. ${hint}` };
}

/**
 * Explains an empty list by the filters that name no known kind or language. They are not refused, since release 0.1.0
 * accepted them and an index may state any language. It reads no repository, and so tells nothing about one.
 */
export function noticesOfFilters(
  given: { kind?: string | undefined; language?: string | undefined },
  results: readonly unknown[],
): Meta["notices"] {
  if (results.length > 0) return undefined;
  const [kind, language] = [kindFilter(given.kind), languageFilter(given.language)];
  const notices = [];
  if (kind !== undefined && !(kinds as readonly string[]).includes(kind)) {
    notices.push(notice("kind", given.kind as string, kind, kinds, `The kinds are ${kinds.join(", ")}.`));
  }
  if (language !== undefined && !knownLanguages.includes(language)) {
    const advice = "The list of repositories gives the languages of each.";
    notices.push(notice("language", given.language as string, language, knownLanguages, advice));
  }
  return notices.length > 0 ? notices : undefined;
}
