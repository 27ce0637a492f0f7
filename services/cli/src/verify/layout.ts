import { analyse, CALLABLE } from "@scipfed/ecosystems";
import { comparePaths, EXTERNALS_PATH, type ScipDocument, spellSymbol, symbolAt } from "@scipfed/scip";
import { normalise } from "@scipfed/store/format";
import type { IndexFile } from "../index-file.ts";
import type { Definitions } from "./rows.ts";
import { documentsOf, exportedDocuments, type Subject } from "./server-side.ts";

/** What a file's rows in the list routes depend on, beyond the file. */
interface Layout {
  definitions: Definitions;
  /** The paths that another part lists. */
  foreign: ReadonlySet<string>;
}

/** Reads the index, and the snapshot's other parts from the server. Of parts that share a path, the deepest lists it. */
export async function readLayout(subject: Subject, index: IndexFile): Promise<Layout> {
  const definitions = new Map<string, { path: string; callable: boolean }>();
  function addDefinitions(input: ScipDocument): void {
    const normalised = normalise(input);
    const { document } = analyse(normalised);
    for (const at of document.definitions) {
      const symbol = symbolAt(document, at);
      const id = spellSymbol(document, symbol, normalised.versions);
      const earlier = definitions.get(id);
      if (earlier && comparePaths(earlier.path, input.path) < 0) continue;
      definitions.set(id, { path: input.path, callable: ((document.kinds[symbol] as number) & CALLABLE) !== 0 });
    }
  }

  const taken = new Set([EXTERNALS_PATH]);
  const foreign = new Set<string>();
  const byRank = subject.snapshot.parts.toSorted(
    (a, b) => (b.root ?? "").length - (a.root ?? "").length || (a.indexer < b.indexer ? -1 : 1),
  );
  for (const part of byRank) {
    const own = part === subject.part;
    for await (const document of own ? documentsOf(index, part) : exportedDocuments(subject, part)) {
      if (taken.has(document.path)) continue;
      taken.add(document.path);
      if (!own) foreign.add(document.path);
      addDefinitions(document);
    }
  }
  return { definitions, foreign };
}
