import { isDefinition, LOCAL, type Structure, symbolAt } from "@scipfed/scip/symbols";
import type { LostName, Spelling } from "../rules/matching.ts";
import { fileNamesFor, isInDeclarationFile } from "./files.ts";
import { linkName, memberOf } from "./symbols.ts";

/* What leads from a definition back to the references that may mean it, or that have lost its name. */

/** What an expression that is exported as the default is called in a declaration file. */
export const isUnnamedDefault = (name: string): boolean => name === "_default" || name === "default";

export function marksOf({ descriptors, packageId }: Spelling, home: string): string[] {
  const name = linkName(descriptors);
  if (!name.startsWith("/")) return [`${home} ${isUnnamedDefault(name) ? "_default" : name}`];
  return [`${home} /`, ...fileNamesFor(descriptors, packageId).map((file) => `${home} /${file}`)];
}

/** One symbol is asked about for every lost name of every file that may use it. */
const topLevelValues = new WeakMap<Spelling, boolean>();

export function isTopLevelValue(symbol: Spelling): boolean {
  const known = topLevelValues.get(symbol);
  if (known !== undefined) return known;
  const [only, ...rest] = memberOf(symbol.descriptors);
  const found = rest.length === 0 && (only?.suffix === "term" || only?.suffix === "method");
  topLevelValues.set(symbol, found);
  return found;
}

export function marksLeadingTo(defined: Spelling, home: string): string[] {
  const name = linkName(defined.descriptors);
  // A reference to any file may mean an index.
  return [`${home} ${name === "/index" ? "/" : name}`, ...(isTopLevelValue(defined) ? [`${home} _default`] : [])];
}

/** Recognises `export default connect as Connect` by where the first name on its line stands. */
export function isInDefaultExport(document: Structure, symbol: number): boolean {
  const { line, col, symbol: symbols } = document.occurrences;
  for (let at = symbols.indexOf(symbol); at >= 0; at = symbols.indexOf(symbol, at + 1)) {
    let first = at;
    while (line[first - 1] === line[at] && at - first < 16) first--;
    const beyond = (col[first] as number) - "export default ".length;
    if (!isDefinition(document, at) && beyond >= 0 && beyond <= 2) return true;
  }
  return false;
}

/** In `z.string`, where `string` is exported under another name, the indexer writes a module and then a local. */
export function lostNames(document: Structure): LostName[] {
  const { symbols, symbolPackages, occurrences } = document;
  const isBuiltModule = (descriptors = ""): boolean => descriptors.endsWith("ts`/") && isInDeclarationFile(descriptors);
  if (!symbols.some((descriptors) => isBuiltModule(descriptors))) return [];
  const { line, col, endCol } = occurrences;
  const lost: LostName[] = [];
  for (let at = 1; at < occurrences.count; at++) {
    if (symbolPackages[symbolAt(document, at)] !== LOCAL || isDefinition(document, at)) continue;
    const module = symbolAt(document, at - 1);
    const follows = line[at] === line[at - 1] && col[at] === (endCol[at - 1] as number) + 1;
    const isAlone = line[at + 1] !== line[at] || col[at + 1] !== col[at];
    if (follows && isAlone && isBuiltModule(symbols[module])) {
      lost.push({ module, length: (endCol[at] as number) - (col[at] as number) });
    }
  }
  return lost;
}
