import { isLocalSymbol } from "@scipfed/scip";
import type { Source } from "../sources/source.ts";
import { fileKey, type Position, type SnapshotHandle, type SymbolHandle, symbolKey } from "../sources/walks.ts";

/* The tests that reach each of many changes. One walk serves them all, and remembers where each step came from. */

export type ReachingTest = Position & { depth: number };

/** The walk is there to suggest tests, and must not cost more than the comparison. */
const maxFilesOpened = 400;
const widestFrontier = 1000;

interface Reached {
  symbol: SymbolHandle;
  /** The places of the changes that lead to it. */
  changes: Set<number>;
}

/** For each list of symbols, the test files that reach one of them, nearest first. */
export async function findReachingTests(
  source: Source,
  origin: SnapshotHandle,
  changes: readonly (readonly SymbolHandle[])[],
  maxDepth: number,
): Promise<{ tests: ReachingTest[][]; truncated: boolean }> {
  const found = changes.map(() => new Map<string, ReachingTest>());
  const seen = new Map<string, Set<number>>();
  let next = new Map<string, Reached>();
  function reach(symbol: SymbolHandle, change: number): void {
    const key = symbolKey(symbol);
    const known = seen.get(key) ?? new Set();
    if (known.has(change) || isLocalSymbol(symbol.id)) return;
    seen.set(key, known.add(change));
    if (!next.get(key)?.changes.add(change)) next.set(key, { symbol, changes: new Set([change]) });
  }
  for (const [change, symbols] of changes.entries()) for (const symbol of symbols) reach(symbol, change);

  let [limit, truncated] = [maxFilesOpened, false];
  for (let depth = 1; depth <= maxDepth && next.size > 0; depth++) {
    truncated ||= next.size > widestFrontier || limit <= 0;
    if (limit <= 0) break;
    const frontier = [...next.values()].slice(0, widestFrontier);
    next = new Map();
    const symbols = frontier.map(({ symbol }) => symbol);
    const uses = await source.usesOf({
      origin,
      symbols,
      limit,
      listed: 0,
      skipsOrigin: false,
      skipsGaps: true,
      withHolders: depth < maxDepth,
    });
    truncated ||= uses.truncated;
    limit -= uses.opened;
    for (const { asked, test, holders, repo_id, server, path, file_id, line, col, position_encoding } of uses.items) {
      for (const change of new Set(asked.flatMap((place) => [...(frontier[place]?.changes ?? [])]))) {
        for (const holder of holders) reach(holder, change);
        const key = fileKey({ repo_id, path, file_id });
        const known = found[change]?.get(key);
        if (!test || (known && (known.depth < depth || known.line <= line))) continue;
        found[change]?.set(key, { repo_id, server, path, file_id, line, col, position_encoding, depth });
      }
    }
  }
  const inOrder = (a: ReachingTest, b: ReachingTest): number => a.depth - b.depth || (fileKey(a) < fileKey(b) ? -1 : 1);
  return { tests: found.map((tests) => [...tests.values()].sort(inOrder)), truncated };
}
