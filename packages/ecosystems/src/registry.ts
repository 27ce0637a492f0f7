import { type Structure, splitPackage } from "@scipfed/scip/symbols";
import { c } from "./c/index.ts";
import { cargo } from "./cargo/index.ts";
import { defaultEcosystem } from "./default/index.ts";
import type { Ecosystem } from "./ecosystem.ts";
import { go } from "./go/index.ts";
import { languageOf } from "./languages.ts";
import { maven } from "./maven/index.ts";
import { npm } from "./npm/index.ts";
import { python } from "./python/index.ts";
import { ruby } from "./ruby/index.ts";

/**
 * The version of everything that ecosystems work out and the store keeps: identities, kinds, names and calls. Raise it
 * with any change to those, and ingest rebuilds what older versions made.
 */
export const analysisVersion = 2;

export const ecosystems: readonly Ecosystem[] = [npm, python, cargo, go, maven, c, ruby, defaultEcosystem];

function tableOf(field: "managers" | "schemes" | "languages"): ReadonlyMap<string | undefined, Ecosystem> {
  return new Map(ecosystems.flatMap((ecosystem) => ecosystem[field].map((key) => [key, ecosystem] as const)));
}

const byManager = tableOf("managers");
const byScheme = tableOf("schemes");
const byLanguage = tableOf("languages");

/** Callers go through thousands of symbols of one package in a row. */
let lastAsked = { spelled: "", ecosystem: defaultEcosystem };

/** `spelled` is a symbol's scheme, manager and package name. It is empty for a symbol that has none. */
export function ecosystemOf(spelled: string): Ecosystem {
  if (spelled === "") return defaultEcosystem;
  if (spelled !== lastAsked.spelled) {
    const { scheme, manager } = splitPackage(spelled);
    lastAsked = { spelled, ecosystem: byManager.get(manager) ?? byScheme.get(scheme) ?? defaultEcosystem };
  }
  return lastAsked.ecosystem;
}

export function ecosystemOfLanguage(language: string | undefined): Ecosystem {
  return byLanguage.get(language) ?? defaultEcosystem;
}

/** The ecosystems of a document's symbols, each once. Nearly every document has one. */
export function ecosystemsOf({ packages }: Structure): Ecosystem[] {
  return [...new Set(packages.map(ecosystemOf))];
}

/** Returns the look-up of each symbol's ecosystem, for loops over a whole document. */
export function ecosystemsIn({ packages, symbolPackages }: Structure): (symbol: number) => Ecosystem {
  const byPackage = packages.map(ecosystemOf);
  return (symbol) => byPackage[symbolPackages[symbol] as number] ?? defaultEcosystem;
}

/** Whether an indexer is the usual one for a file's language. Indexers name their scheme after themselves. */
export function isIndexerFor(indexer: string, path: string): boolean {
  return ecosystemOfLanguage(languageOf("", path)).schemes.includes(indexer);
}
