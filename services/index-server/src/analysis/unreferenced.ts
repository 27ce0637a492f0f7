import type { Reply } from "@scipfed/http";
import type { ApiSymbol, DataOf, QueryOf, routes } from "@scipfed/protocol";
import { hasCounter, isDefinition, isScopeKind, type Kind, kindOf, symbolAt } from "@scipfed/scip";
import type { Definition, Index } from "../data/open-file.ts";
import { walkFiles } from "../data/walk-files.ts";
import { fileFilter, kindFilter, kindMask } from "../lists/filters.ts";
import { type Place, startListing } from "../lists/listing.ts";
import type { Navigator } from "../navigation/navigator.ts";
import { subjectOf, UseFinder } from "../navigation/uses.ts";
import { walkAllUsers } from "../navigation/walk-users.ts";

/** A page that has looked at this many definitions ends, even if it is still empty. */
const maxExamined = 20_000;

async function unusedAmong(
  navigator: Navigator,
  asker: Index,
  definitions: Definition[],
  onCut: () => void,
): Promise<Definition[]> {
  const unused = new Set<Definition | undefined>(definitions);
  const finder = new UseFinder(navigator, definitions.map(subjectOf), "references");
  for await (const { open, uses } of walkAllUsers(navigator, finder, { asker, known: true, onCut })) {
    const used = new Set<number>();
    for (let at = 0; at < open.document.occurrences.count; at++) {
      if (!isDefinition(open.document, at)) used.add(symbolAt(open.document, at));
    }
    for (const [symbol, list] of uses)
      if (used.has(symbol)) for (const { subject } of list) unused.delete(subject.definition);
    if (unused.size === 0) break;
  }
  return definitions.filter((definition) => unused.has(definition));
}

export async function listUnreferenced(
  navigator: Navigator,
  query: QueryOf<typeof routes.listUnreferenced>,
): Promise<Reply<DataOf<typeof routes.listUnreferenced>>> {
  const { server, reader } = navigator;
  const { index, page, from, startIn, meta } = await startListing<ApiSymbol>(server, "unreferenced", query);
  const kind = kindFilter(query.kind);
  const wanted = (each: Kind): boolean => (kind === undefined ? isScopeKind(each) : each === kind);
  const choice = (await fileFilter(reader, index, query.file)) ?? { kinds: kindMask(wanted) };
  let truncated = false;
  function onCut(): void {
    truncated = true;
  }

  async function fill(): Promise<Place | undefined> {
    let examined = 0;
    for await (const files of walkFiles(reader, index, choice, from)) {
      if (files[0] && examined >= maxExamined) return [files[0].file.path, 0];
      const definitions = files.flatMap((open) =>
        open
          .listedDefinitions()
          .map((at) => ({ open, at, symbol: symbolAt(open.document, at) }))
          .filter(({ at, symbol }) => at >= startIn(open.file.path) && wanted(kindOf(open.document, symbol)))
          // The fields of an anonymous object are used by way of its type, which no index records.
          .filter(({ symbol }) => !hasCounter(open.document.symbols[symbol] as string)),
      );
      examined += definitions.length;
      for (const definition of await unusedAmong(navigator, index, definitions, onCut)) {
        if (!page.add(await reader.present(definition))) return [definition.open.file.path, definition.at];
      }
    }
    return undefined;
  }
  const next = await fill();
  return { data: { symbols: page.items, truncated }, meta: meta(next) };
}
