import { chooseAcrossVersions, isJoinable, isReference, type ParsedSymbol, symbolAt } from "@scipfed/scip";
import type { Index, OpenFile } from "../data/open-file.ts";
import { packagesIn } from "../data/packages.ts";
import type { Reader } from "../data/reader.ts";
import { walkFiles } from "../data/walk-files.ts";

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
function definersOf(used: ParsedSymbol, family: readonly Defined[], provided: ReadonlySet<string>): Defined[] {
  const exact = family.filter(({ id }) => id === used.id);
  if (exact.length > 0 || !isJoinable(used) || !provided.has(used.packageId)) return exact;
  const sameName = chooseAcrossVersions("version", used, family);
  return sameName.length > 0 ? sameName : chooseAcrossVersions("declaration", used, family);
}

async function build(reader: Reader, index: Index): Promise<FileGraph> {
  const graph: FileGraph = { paths: [], links: [], truncated: false };
  async function visit(each: (open: OpenFile, file: number) => void): Promise<void> {
    let file = 0;
    for await (const files of walkFiles(reader, index, {})) {
      graph.truncated = file >= maxFiles;
      if (graph.truncated) return;
      for (const open of files) each(open, file++);
      await new Promise(setImmediate);
    }
  }

  const families = new Map<number, Defined[]>();
  await visit((open, file) => {
    graph.paths.push(open.file.path);
    for (const at of open.listedDefinitions()) {
      const symbol = symbolAt(open.document, at);
      const key = open.keys[symbol] as number;
      if (!families.has(key)) families.set(key, []);
      families.get(key)?.push({ file, ...open.parsed(symbol) });
    }
  });

  const { provided } = packagesIn(index.snapshot);
  await visit((open, file) => {
    const { document } = open;
    const counts = new Map<number, number>();
    for (let at = 0; at < document.occurrences.count; at++) {
      if (isReference(document, at)) counts.set(symbolAt(document, at), (counts.get(symbolAt(document, at)) ?? 0) + 1);
    }
    const links = new Map<number, number>();
    for (const [symbol, count] of counts) {
      const family = families.get(open.keys[symbol] as number);
      for (const defined of family ? definersOf(open.parsed(symbol), family, provided) : []) {
        if (defined.file !== file) links.set(defined.file, (links.get(defined.file) ?? 0) + count);
      }
    }
    graph.links.push(links);
  });
  return graph;
}

/** Built on first use from every document of the snapshot, and then cached. */
export async function fileGraphOf(reader: Reader, index: Index): Promise<FileGraph> {
  const bytesOf = ({ links }: FileGraph): number => links.reduce((sum, { size }) => sum + 300 + size * 48, 0);
  return reader.cache.get(`graph ${index.repo.id} ${index.snapshot.seq}`, () => build(reader, index), bytesOf);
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
