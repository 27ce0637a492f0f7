import { choose, chooseByAnyRule } from "@scipfed/ecosystems";
import { isReference, type ParsedSymbol, symbolAt } from "@scipfed/scip";
import { countSymbols, keyOf } from "@scipfed/store";
import type { OpenSnapshot } from "../../snapshots/open-file.ts";
import { packagesIn } from "../../snapshots/packages.ts";
import type { Reader } from "../../snapshots/reader.ts";
import { TooHeavy } from "../../snapshots/shared-thread.ts";
import { walkFiles } from "../../snapshots/walk-files.ts";

/** Which of a snapshot's files refer to what others define. Files are numbered by path. */
interface FileGraph {
  paths: string[];
  /** For each file: the files that it refers to, and how often. */
  links: Map<number, number>[];
  /** The snapshot has more files than a graph may. */
  truncated: boolean;
}

const maxFiles = 50_000;

type Defined = ParsedSymbol & { file: number };

/** One package of a repository often uses another through its built files, so the matching rules apply here too. */
function definersOf(used: ParsedSymbol, candidates: readonly Defined[], provided: ReadonlySet<string>): Defined[] {
  return provided.has(used.packageId)
    ? (chooseByAnyRule(used, candidates)?.chosen ?? [])
    : choose("exact", used, candidates);
}

/** A graph holds every definition of its snapshot while it is built. */
const lightSymbols = 500_000;

async function build(reader: Reader, snapshot: OpenSnapshot): Promise<FileGraph> {
  if (!reader.heavy && countSymbols(snapshot.stored.totals) > lightSymbols) throw new TooHeavy();
  const graph: FileGraph = { paths: [], links: [], truncated: false };
  const byKey = new Map<number, Defined[]>();
  for await (const open of walkFiles(reader, snapshot, {})) {
    graph.truncated = graph.paths.length >= maxFiles;
    if (graph.truncated) break;
    const file = graph.paths.push(open.file.path) - 1;
    for (const at of open.listedDefinitions()) {
      const defined = { file, ...open.parsed(symbolAt(open.document, at)) };
      const key = keyOf(defined);
      if (!byKey.get(key)?.push(defined)) byKey.set(key, [defined]);
    }
  }

  const { provided } = packagesIn(snapshot.stored);
  for await (const open of walkFiles(reader, snapshot, {})) {
    const file = graph.links.length;
    if (file === graph.paths.length) break;
    const { document } = open;
    const counts = new Map<number, number>();
    for (let at = 0; at < document.occurrences.count; at++) {
      if (isReference(document, at)) counts.set(symbolAt(document, at), (counts.get(symbolAt(document, at)) ?? 0) + 1);
    }
    const links = new Map<number, number>();
    for (const [symbol, count] of counts) {
      const waiting = reader.pause();
      if (waiting) await waiting;
      const used = open.parsed(symbol);
      for (const defined of definersOf(used, byKey.get(keyOf(used)) ?? [], provided)) {
        if (defined.file !== file) links.set(defined.file, (links.get(defined.file) ?? 0) + count);
      }
    }
    graph.links.push(links);
  }
  return graph;
}

/** Built on first use from every document of the snapshot, and then cached. */
export async function fileGraphOf(reader: Reader, snapshot: OpenSnapshot): Promise<FileGraph> {
  const bytesOf = ({ links }: FileGraph): number => links.reduce((sum, { size }) => sum + 300 + size * 48, 0);
  return reader.cache.get(`graph ${snapshot.repo.id} ${snapshot.stored.seq}`, () => build(reader, snapshot), bytesOf);
}

/** A shortest chain of files from one to another, with both ends, or none. */
export function findChain({ links }: FileGraph, from: number, to: number): number[] {
  const reachedFrom = new Map([[from, -1]]);
  for (const file of reachedFrom.keys()) {
    if (file === to) break;
    for (const next of links[file]?.keys() ?? []) if (!reachedFrom.has(next)) reachedFrom.set(next, file);
  }
  const chain: number[] = [];
  for (let file = to; reachedFrom.has(file); file = reachedFrom.get(file) as number) chain.unshift(file);
  return chain;
}
