import { isSpelledAsMethod, kindCodes } from "@scipfed/ecosystems";
import { comparePaths, hasSymbol } from "@scipfed/scip";
import { type Membership, type VersionTable, versionsAt } from "@scipfed/store";
import type { Summaries, Summary, SummarySymbol } from "./summary.ts";

/** Version tables by part. */
export type PartTables = ReadonlyMap<number, VersionTable>;

export function versionsOf(file: Membership, summary: Summary, tables: PartTables): string[] {
  return versionsAt(tables.get(file.part) ?? {}, summary.packages, file.slots);
}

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
  // By package and version, then by descriptors: whether the first definition is callable.
  const defined = new Map<string, Map<string, boolean>>();
  const scopeOf = (key: string): Map<string, boolean> => {
    if (!defined.has(key)) defined.set(key, new Map());
    return defined.get(key) as Map<string, boolean>;
  };
  const unpackaged = scopeOf("");

  const placed = files
    .toSorted((a, b) => comparePaths(a.path, b.path))
    .map((file) => {
      const summary = summaries.of(file);
      const scopes = versionsOf(file, summary, tables).map((version, at) =>
        scopeOf(`${summary.packages[at]} ${version}`),
      );
      const shadowed = summary.definitions.filter((definition) => {
        if (!file.listed) return false;
        if (only && !only.has(symbolKey(summary, definition))) return hasSymbol(file.shadowed, definition.symbol);
        const scope = scopes[definition.package] ?? unpackaged;
        if (scope.has(definition.descriptors)) return true;
        scope.set(definition.descriptors, definition.callable);
        return false;
      });
      return { file, summary, scopes, shadowed: sortedSymbols(shadowed) };
    });

  return placed.map(({ file, summary, scopes, shadowed }) => {
    const calls = summary.possibleCalls.filter((call) => {
      if (!file.listed) return false;
      if (only && !only.has(symbolKey(summary, call))) return hasSymbol(file.callable, call.symbol);
      const callable = (scopes[call.package] ?? unpackaged).get(call.descriptors);
      return callable ?? isSpelledAsMethod(summary.packages[call.package] ?? "", call.descriptors);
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

function sortedSymbols(symbols: readonly SummarySymbol[]): number[] {
  return symbols.map(({ symbol }) => symbol).sort((a, b) => a - b);
}
