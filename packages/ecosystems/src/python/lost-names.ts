import { isDefinition, LOCAL, type Structure, symbolAt } from "@scipfed/scip/symbols";
import type { LostName, MatchingRules } from "../rules/matching.ts";
import { isModule, linkName, moduleOf, rootOf } from "./symbols.ts";

/* The imported names that scip-python could not follow. It writes their modules, and then locals or nothing. */

/** The occurrences of the names in the `from … import` whose module is at `at`, on its line or in brackets below it. */
function importedAfter(document: Structure, at: number): number[] {
  const { count, line, col, endCol } = document.occurrences;
  const isBracketed = line[at + 1] !== line[at];
  if (((col[at] as number) - "from ".length) % 4 !== 0) return [];
  if (!isBracketed && (col[at + 1] as number) < (endCol[at] as number) + " import ".length) return [];
  const names: number[] = [];
  for (let next = at + 1; next < count; next++) {
    const isBelow =
      isBracketed && (line[next] as number) - (line[next - 1] as number) <= 1 && (col[next] as number) > 0;
    if (line[next] !== line[next - 1] && !isBelow) break;
    if (isDefinition(document, next) || isModule(document.symbols[symbolAt(document, next)] ?? "")) break;
    names.push(next);
  }
  return names;
}

function namesFromImports(document: Structure): LostName[] {
  const { symbols, symbolPackages, packages, occurrences } = document;
  const first = occurrences.count > 0 && isDefinition(document, 0) ? symbolAt(document, 0) : -1;
  const ownRoot = rootOf(symbols[first] ?? "");
  const modules = new Set<number>();
  symbols.forEach((descriptors, symbol) => {
    if (!isModule(descriptors) || rootOf(descriptors) === ownRoot) return;
    if (!packages[symbolPackages[symbol] as number]?.endsWith(" python-stdlib")) modules.add(symbol);
  });
  if (modules.size === 0) return [];

  const defined = new Set<number>();
  for (let at = 0; at < occurrences.count; at++) if (isDefinition(document, at)) defined.add(symbolAt(document, at));
  const withMembers = new Set(symbols.filter((descriptors) => !isModule(descriptors)).map(rootOf));
  const isWhole = (module: number): boolean => !withMembers.has(rootOf(symbols[module] as string));
  const lost: LostName[] = [];
  for (let at = 0; at < occurrences.count; at++) {
    const module = symbolAt(document, at);
    for (const name of modules.has(module) ? importedAfter(document, at) : []) {
      const symbol = symbolAt(document, name);
      const length = (occurrences.endCol[name] as number) - (occurrences.col[name] as number);
      if (symbolPackages[symbol] === LOCAL && !defined.has(symbol))
        lost.push({ module, length, isWhole: isWhole(module) });
    }
  }
  const withLosses = new Set(lost.map(({ module }) => module));
  const unexplained = [...modules].filter(
    (module) => isWhole(module) && !withLosses.has(module) && !defined.has(module),
  );
  return [...lost, ...unexplained.map((module) => ({ module, length: undefined }))];
}

/**
 * After `from events import *`, scip-python writes each use of an imported name as a reference to the module. Only its
 * width says which name it may be.
 */
function namesFromWildcards(document: Structure): LostName[] {
  const { count, line, col, endCol } = document.occurrences;
  const modules = document.symbols.map(isModule);
  /** For each module that is imported so, the widths of the names that were seen. */
  const widths = new Map<number, Set<number>>();
  for (let at = 0; at < count; at++) {
    const module = symbolAt(document, at);
    if (!modules[module] || isDefinition(document, at)) continue;
    const isAlone = line[at - 1] !== line[at] && line[at + 1] !== line[at];
    const seen = widths.get(module);
    if (seen) seen.add((endCol[at] as number) - (col[at] as number));
    else if (isAlone && ((col[at] as number) - "from ".length) % 4 === 0) widths.set(module, new Set());
  }
  return [...widths].flatMap(([module, lengths]) =>
    Array.from(lengths, (length) => ({ module, length, within: moduleOf(document.symbols[module] as string).at(-1) })),
  );
}

export const lostNames = (document: Structure): LostName[] => [
  ...namesFromImports(document),
  ...namesFromWildcards(document),
];

/**
 * Without a library, whatever is reached through an imported name is lost with it. So it is too for the tests of a project
 * that was indexed where it could not import itself.
 */
export const mayBeLost: MatchingRules["mayBeLost"] = (defined, { length, within, isWhole }, user) =>
  (within === undefined || moduleOf(defined.descriptors).includes(within)) &&
  (user === "lacks package" ||
    (user === "defines it" && isWhole === true) ||
    linkName(defined.descriptors).length === length);
