import { canonicalPackage, ecosystemOf, hasNamedPackage, mayBeCopy } from "@scipfed/ecosystems";
import { isReference, symbolAt } from "@scipfed/scip";
import { countSymbols } from "@scipfed/store";
import type { OpenSnapshot, SymbolInFile } from "../../snapshots/open-file.ts";
import { packagesIn } from "../../snapshots/packages.ts";
import { TooHeavy } from "../../snapshots/shared-thread.ts";
import { walkFiles } from "../../snapshots/walk-files.ts";
import { readFromIndex } from "./guesses.ts";
import type { Matcher } from "./matcher.ts";

/** Which of a snapshot's files refer to what others define. Files are numbered by path. */
interface FileGraph {
  paths: string[];
  /** For each file: the files that it refers to, and how often. */
  links: Map<number, number>[];
  /** The snapshot has more files than a graph may. */
  truncated: boolean;
}

const maxFiles = 50_000;
const symbolsPerRun = 256;

/** A graph holds every definition of its snapshot while it is built. */
const lightSymbols = 500_000;

async function build(matcher: Matcher, snapshot: OpenSnapshot): Promise<FileGraph> {
  const { reader } = matcher;
  if (!reader.heavy && countSymbols(snapshot.stored.totals) > lightSymbols) throw new TooHeavy();
  const graph: FileGraph = { paths: [], links: [], truncated: false };
  const definers = new Map<string, number>();
  for await (const open of walkFiles(reader, snapshot, {})) {
    graph.truncated = graph.paths.length >= maxFiles;
    if (graph.truncated) break;
    const file = graph.paths.push(open.file.path) - 1;
    for (const at of open.listedDefinitions()) definers.set(open.id(symbolAt(open.document, at)), file);
  }

  const { provided } = packagesIn(snapshot.stored);
  const numbers = new Map(graph.paths.map((path, file) => [path, file]));
  /** A repository often reaches its own code through built files or an import path, so the matching rules apply here too. */
  async function definersOf(mention: SymbolInFile): Promise<number[]> {
    const sought = readFromIndex(mention);
    const { symbol } = sought;
    const exact = definers.get(symbol.id);
    const isChosen = ecosystemOf(symbol.package).chooseFiles?.(symbol.descriptors, []) !== undefined;
    if (exact !== undefined && !mayBeCopy(symbol) && !isChosen) return [exact];
    if (exact === undefined && hasNamedPackage(symbol) && !provided.has(canonicalPackage(symbol.packageId))) return [];
    const found = await matcher.matchIn(snapshot, { origin: snapshot, sought, clues: {} });
    return found.flatMap(({ open }) => numbers.get(open.file.path) ?? []);
  }

  for await (const open of walkFiles(reader, snapshot, {})) {
    const file = graph.links.length;
    if (file === graph.paths.length) break;
    const { document } = open;
    const counts = new Map<number, number>();
    for (let at = 0; at < document.occurrences.count; at++) {
      if (isReference(document, at)) counts.set(symbolAt(document, at), (counts.get(symbolAt(document, at)) ?? 0) + 1);
    }
    const links = new Map<number, number>();
    const used = [...counts];
    for (let start = 0; start < used.length; start += symbolsPerRun) {
      const linking = used.slice(start, start + symbolsPerRun).map(async ([symbol, count]) => {
        for (const other of await definersOf({ open, symbol }))
          if (other !== file) links.set(other, (links.get(other) ?? 0) + count);
      });
      await Promise.all(linking);
      await reader.pause();
    }
    graph.links.push(new Map([...links].sort(([a], [b]) => a - b)));
  }
  return graph;
}

/** Built on first use from every document of the snapshot, and then cached. */
export async function fileGraphOf(matcher: Matcher, snapshot: OpenSnapshot): Promise<FileGraph> {
  const bytesOf = ({ links }: FileGraph): number => links.reduce((sum, { size }) => sum + 300 + size * 48, 0);
  const { repo, stored } = snapshot;
  return matcher.reader.cache.get(
    `graph ${repo.id} ${stored.analysis} ${stored.seq}`,
    () => build(matcher, snapshot),
    bytesOf,
  );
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
