import { isDefinition, type Structure, symbolAt } from "@scipfed/scip/symbols";
import type { LostName } from "../rules/matching.ts";

/**
 * After `from events import *`, scip-python writes each use of an imported name as a reference to the module. Only its
 * width says which name it may be.
 */
export function namesFromWildcards(document: Structure): LostName[] {
  const { count, line, col, endCol } = document.occurrences;
  const modules = document.symbols.map((descriptors) => descriptors.endsWith("/__init__:"));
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
    Array.from(lengths, (length) => ({ module, length, within: nameOf(document, module) })),
  );
}

/** The last part of a module's dotted name. */
function nameOf({ symbols }: Structure, module: number): string {
  const [dotted = ""] = (symbols[module] as string).split("/", 1);
  return dotted.slice(dotted.lastIndexOf(".") + 1).replaceAll("`", "");
}
