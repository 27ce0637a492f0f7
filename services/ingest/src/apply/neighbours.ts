import { packageId } from "@scipfed/scip";
import {
  findMentions,
  type Membership,
  type Mention,
  type Snapshot,
  symbolProbes,
  type Transaction,
  versionsAt,
} from "@scipfed/store";
import { type PartTables, symbolKey } from "./link.ts";
import { type FileEdits, placeOf } from "./place-files.ts";
import type { Summaries } from "./summaries.ts";

interface Neighbourhood {
  /** Unchanged files whose links may change, or that the added files' links depend on. */
  files: Membership[];
  /** The symbols concerned. `files` and the added files hold every definition of them. */
  symbols: Set<string>;
}

/** Finds what a small change touches, through postings, so that its cost does not grow with the repository. */
export async function findNeighbours(
  tx: Transaction,
  base: Snapshot,
  edits: FileEdits,
  summaries: Summaries,
  tables: PartTables,
): Promise<Neighbourhood> {
  const added = edits.added.filter((file) => file.listed);
  const removed = edits.removed.filter((file) => file.listed);
  const before = definitionsIn(removed, summaries, tables);
  const after = definitionsIn(added, summaries, tables);
  const redefined = new Set([...before.keys(), ...after.keys()]);
  const symbols = new Set(redefined);
  for (const file of added) {
    const summary = summaries.of(file);
    for (const call of summary.possibleCalls) symbols.add(symbolKey(summary, call));
  }

  const taken = new Set(edits.removed.map(placeOf));
  const filesThat = async (mention: Mention, keys: Iterable<string>): Promise<Membership[]> => {
    const probes = [...keys].flatMap((key) => {
      const [name = "", descriptors = ""] = key.split("\0");
      return symbolProbes({ package: name, packageId: name && packageId(name), descriptors }, mention, base.analysis);
    });
    const found = (await findMentions(tx, base, probes)).filter((file) => !taken.has(placeOf(file)));
    for (const file of found) taken.add(placeOf(file));
    await summaries.load(found);
    return found;
  };

  const definers = await filesThat("defines", symbols);
  // Whoever refers to a symbol is affected if it may have become, or stopped being, other than it is presumed to be: a
  // variable that holds a function, or a property that is spelled as a method.
  const unexpected = new Set<string>();
  for (const file of [...removed, ...added, ...definers]) {
    const summary = summaries.of(file);
    for (const definition of summary.definitions) {
      if (definition.callable === definition.presumedCallable) continue;
      const key = symbolKey(summary, definition);
      if (redefined.has(key)) unexpected.add(key);
    }
  }
  const flipped = [...unexpected].filter((key) => before.get(key) !== after.get(key));
  return { files: [...definers, ...(await filesThat("references", flipped))], symbols };
}

/** For each symbol that the files define: where, in which version, and whether as something callable. */
function definitionsIn(files: readonly Membership[], summaries: Summaries, tables: PartTables): Map<string, string> {
  const found = new Map<string, string>();
  for (const file of files) {
    const summary = summaries.of(file);
    const versions = versionsAt(tables.get(file.part) ?? {}, summary.packages, file.slots);
    for (const definition of summary.definitions) {
      const key = symbolKey(summary, definition);
      found.set(key, `${found.get(key) ?? ""}${file.path}\0${versions[definition.package]}\0${definition.callable}\0`);
    }
  }
  return found;
}
