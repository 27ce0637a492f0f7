import { extname } from "node:path";
import { coveredShare } from "@scipfed/client/navigation";
import { shellWord } from "@scipfed/config/shell-word";
import type { Coverage } from "@scipfed/protocol";
import type { MissingDependencies } from "./indexer.ts";
import { treePath } from "./source-tree.ts";

/** Why a source file is not in the index: a code for programs, and a phrase for people. */
export interface Miss {
  reason: string;
  detail: string;
}

/** The endings of source files in languages that have no built-in indexer. Scripts, styles and data are not counted. */
const otherLanguages = Object.entries({
  "C and C++": ".c .h .cc .cpp .cxx .hh .hpp .hxx .cu",
  Clojure: ".clj .cljs .cljc",
  Dart: ".dart",
  Elixir: ".ex .exs",
  Erlang: ".erl",
  "F#": ".fs",
  Haskell: ".hs",
  Julia: ".jl",
  Kotlin: ".kt",
  Lua: ".lua",
  "Objective-C": ".m .mm",
  OCaml: ".ml .mli",
  Perl: ".pl .pm",
  PHP: ".php",
  R: ".r .R",
  Ruby: ".rb",
  Scala: ".scala",
  Swift: ".swift",
  Zig: ".zig",
});
const languageOfEnding = new Map(
  otherLanguages.flatMap(([language, endings]) => endings.split(" ").map((ending) => [ending, language] as const)),
);

export function missForOtherLanguage(file: string): Miss | undefined {
  const language = languageOfEnding.get(extname(file));
  return language ? { reason: "no_indexer", detail: `no indexer is set up for ${language}` } : undefined;
}

/** `misses` has paths from the top of the tree, and `root` is where the tree is in the repository. */
export function coverageOf(tracked: number, misses: ReadonlyMap<string, Miss>, root: string): Coverage {
  const groups = new Map<string, Coverage["missed"][number]>();
  for (const [file, miss] of misses) {
    const group = groups.get(miss.detail) ?? { ...miss, files: 0, examples: [] };
    groups.set(miss.detail, group);
    group.files++;
    group.examples.push(treePath(root, file));
  }
  return { tracked, indexed: tracked - misses.size, missed: [...groups.values()] };
}

function someOf(items: readonly string[], most: number): string {
  return items.slice(0, most).join(", ") + (items.length > most ? ` and ${items.length - most} more` : "");
}

export function missedLines({ missed }: Coverage): string[] {
  return missed.map(({ files, detail, examples }) => `  ${files} not indexed, ${detail}: ${someOf(examples, 3)}`);
}

export function coverageLines(coverage: Coverage): string[] {
  const { indexed, tracked } = coverage;
  if (tracked === 0) return [];
  return [`Coverage: ${indexed} of ${tracked} source files (${coveredShare(coverage, 1)})`, ...missedLines(coverage)];
}

/** Joins the entries that one command in one folder installs. */
export function joinMissing(all: readonly Required<MissingDependencies>[]): Required<MissingDependencies>[] {
  const joined = new Map<string, Required<MissingDependencies>>();
  for (const entry of all) {
    const key = `${entry.folder}\0${entry.command}`;
    joined.set(key, { ...entry, names: [...new Set([...(joined.get(key)?.names ?? []), ...entry.names])].sort() });
  }
  return [...joined.values()];
}

/** The commands start from the folder that was indexed, which is `from` for the reader. */
export function missingLines(missing: readonly Required<MissingDependencies>[], from: string): string[] {
  return missing.flatMap(({ names, command, folder }) => {
    const place = treePath(from, folder).replace(/^-/, "./-");
    return [
      `warning: these dependencies are not installed, so references to them are missing: ${someOf(names, 50)}`,
      `  To install them: ${place ? `cd ${shellWord(place)} && ` : ""}${command}`,
    ];
  });
}
