import { kindCodes } from "@scipfed/ecosystems";
import { comparePaths, hasSymbol } from "@scipfed/scip";
import type { Membership, VersionTable } from "@scipfed/store";
import { noSymbols } from "./place-files.ts";
import type { Summaries } from "./summaries.ts";
import type { Summary, SummarySymbol } from "./summary.ts";

/** Version tables by part. */
export type PartTables = ReadonlyMap<number, VersionTable>;

/** A symbol without its version. */
export function symbolKey(summary: Summary, symbol: SummarySymbol): string {
  return `${summary.packages[symbol.package] ?? ""}\0${symbol.descriptors}`;
}

/**
 * Settles what depends on other files: which of a symbol's definitions is its first, which variables are functions,
 * and which methods are properties.
 * Returns the files by path. With `only`, other symbols keep what the memberships say of them, and `files` need hold
 * just the definitions of those in `only`.
 */
export function link(
  files: readonly Membership[],
  summaries: Summaries,
  tables: PartTables,
  only?: ReadonlySet<string>,
): Membership[] {
  const sorted = files.toSorted((a, b) => comparePaths(a.path, b.path));
  const repeated = repeatedHashes(files, summaries);
  // Whether a symbol's first definition is callable. Nearly all are defined once and are as presumed, and are left out.
  const firstIsCallable = new Map<string, boolean>();
  const recordedHashes = new Set<number>();
  const idOf = (file: Membership, summary: Summary, symbol: SummarySymbol): string => {
    const table = tables.get(file.part)?.[summary.packages[symbol.package] ?? ""];
    return `${table?.[file.slots[symbol.package] ?? 0] ?? "."}\0${symbolKey(summary, symbol)}`;
  };

  const shadowedByFile = sorted.map((file) => {
    const summary = summaries.of(file);
    const shadowed = summary.definitions.filter((definition) => {
      if (!file.listed) return false;
      if (only && !only.has(symbolKey(summary, definition))) return hasSymbol(file.shadowed, definition.symbol);
      if (definition.callable === definition.presumedCallable && !repeated.has(definition.hash)) return false;
      const id = idOf(file, summary, definition);
      if (firstIsCallable.has(id)) return true;
      firstIsCallable.set(id, definition.callable);
      recordedHashes.add(definition.hash);
      return false;
    });
    return sortedSymbols(shadowed);
  });

  return sorted.map((file, at) => {
    const summary = summaries.of(file);
    const shadowed = shadowedByFile[at] as readonly number[];
    const calls = summary.possibleCalls.filter((call) => {
      if (!file.listed) return false;
      if (only && !only.has(symbolKey(summary, call))) return hasSymbol(file.callable, call.symbol);
      const callable = recordedHashes.has(call.hash) ? firstIsCallable.get(idOf(file, summary, call)) : undefined;
      return callable ?? call.presumedCallable;
    });
    let kinds = 0;
    for (const { symbol, kind } of summary.definitions) if (!hasSymbol(shadowed, symbol)) kinds |= 1 << kindCodes[kind];
    return {
      ...file,
      shadowed,
      callable: sortedSymbols(calls),
      symbolCount: summary.definitions.length - shadowed.length,
      refCount: summary.refs,
      callCount: calls.reduce((sum, { count }) => sum + count, summary.certainCalls),
      positionEncoding: summary.positionEncoding,
      kinds,
    };
  });
}

/** The hashes that several definitions have. It takes four bytes a definition, where a set of symbols takes hundreds. */
function repeatedHashes(files: readonly Membership[], summaries: Summaries): Set<number> {
  // It has to grow only where several files hold one document. The part that stays unused takes no memory.
  let hashes = new Int32Array(summaries.size);
  let count = 0;
  for (const file of files) {
    for (const { hash } of summaries.of(file).definitions) {
      if (count === hashes.length) {
        const larger = new Int32Array(count * 2);
        larger.set(hashes);
        hashes = larger;
      }
      hashes[count++] = hash;
    }
  }
  hashes.subarray(0, count).sort();
  const repeated = new Set<number>();
  for (let at = 1; at < count; at++) if (hashes[at] === hashes[at - 1]) repeated.add(hashes[at] as number);
  return repeated;
}

function sortedSymbols(symbols: readonly SummarySymbol[]): readonly number[] {
  if (symbols.length === 0) return noSymbols;
  return symbols.map(({ symbol }) => symbol).sort((a, b) => a - b);
}
