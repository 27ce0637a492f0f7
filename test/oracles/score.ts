import { createReadStream, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { analyse, CALLABLE, isCall, isPresumedCallable } from "@scipfed/ecosystems";
import {
  isReference,
  readDocuments,
  type ScipDocument,
  spellSymbol,
  surveyIndex,
  symbolAt,
  Warnings,
} from "@scipfed/scip";
import { normalise } from "@scipfed/store/format";
import type { Parsed } from "./parsers.ts";

/** The documents of an index whose files are in the checkout, each with its text. */
export async function readProject(checkout: string, index: string): Promise<ScipDocument[]> {
  const source = { open: () => createReadStream(index), limit: 2 ** 31 };
  const documents = [];
  for await (const document of readDocuments(source, await surveyIndex(source), {
    root: "",
    warnings: new Warnings(),
  })) {
    const file = join(checkout, document.path);
    if (document.path !== "" && existsSync(file)) documents.push({ ...document, text: readFileSync(file, "utf8") });
  }
  return documents;
}

/** One place where the index names a symbol that is neither a local nor a parameter. */
export interface Site {
  /** As `path:line:column`. */
  place: string;
  symbol: string;
  /** Whether the language's parser finds a call there. */
  expected: boolean;
  /** Whether scipfed does. */
  found: boolean;
}

/** Works out call edges as a server does for this one index, and sets each beside the parser's verdict. */
export function judge(documents: readonly ScipDocument[], parsed: Parsed, withSource: boolean): Site[] {
  const read = new Set(parsed.paths);
  const analysed = documents
    .filter(({ path }) => read.has(path))
    .map((input) => {
      const normalised = normalise({ ...input, text: withSource ? input.text : "" });
      const { document, textFits } = analyse(normalised);
      if (!textFits) throw new Error(`${input.path} is not the file that was indexed`);
      const ids = document.symbols.map((_, symbol) => spellSymbol(document, symbol, normalised.versions));
      return { path: input.path, document, ids };
    });
  const defined = new Map<string, boolean>();
  for (const { document, ids } of analysed) {
    for (const symbol of [...document.definitions].map((at) => symbolAt(document, at))) {
      if (!defined.has(ids[symbol])) defined.set(ids[symbol], (document.kinds[symbol] & CALLABLE) !== 0);
    }
  }

  const calls = new Set(parsed.calls);
  const sites = new Map<string, Site>();
  for (const { path, document, ids } of analysed) {
    const callable = [...ids.keys()].filter(
      (symbol) => defined.get(ids[symbol]) ?? isPresumedCallable(document, symbol),
    );
    const unread = parsed.unread.filter((range) => range.path === path);
    for (let at = 0; at < document.occurrences.count; at++) {
      const symbol = ids[symbolAt(document, at)];
      const found = isCall(document, at, callable);
      if (!found && (!isReference(document, at) || /[)\]]$/.test(symbol))) continue;
      const [line, col] = [document.occurrences.line[at] + 1, document.occurrences.col[at] + 1];
      if (unread.some((r) => (line - r.line || col - r.col) >= 0 && (line - r.endLine || col - r.endCol) < 0)) continue;
      const place = `${path}:${line}:${col}`;
      if (!sites.get(place)?.found) sites.set(place, { place, symbol, expected: calls.has(place), found });
    }
  }
  return [...sites.values()];
}

export function score(sites: readonly Site[]): { calls: number; precision: number; recall: number } {
  const count = (wanted: (site: Site) => boolean) => sites.filter(wanted).length;
  const [calls, right] = [count((site) => site.expected), count((site) => site.expected && site.found)];
  return { calls, precision: right / count((site) => site.found), recall: right / calls };
}
