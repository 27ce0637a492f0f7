import { describeInformation } from "@scipfed/ecosystems";
import { EXTERNALS_PATH, isLocalSymbol, type ScipDocument } from "@scipfed/scip";
import type { View } from "./view.ts";

/** A document as a repository's policy lets it be exported. It is still valid SCIP, and its symbols still join up. */
export function exportDocument(view: View, document: ScipDocument): ScipDocument {
  const { policy } = view;
  if (policy.open) return document;
  const { path, language } = document;
  const external = path === EXTERNALS_PATH;
  const site = external ? undefined : { path, language, line: 1, column: 1 };
  const known = new Map([["", ""]]);
  function idOf(id: string): string {
    let shown = known.get(id);
    if (shown === undefined) {
      shown = view.symbolId(id);
      if (shown !== id && !isLocalSymbol(id)) shown = `scipfed . . . ${shown}.`;
      known.set(id, shown);
    }
    return shown;
  }
  const onlySourceHidden = policy.docs && policy.signatures && !view.masksIds;
  return {
    ...document,
    path: external || policy.paths ? view.path(path) : `${view.fileId(path)}/${view.path(path)}`,
    text: "",
    // Diagnostics and an occurrence's own documentation can quote anything.
    occurrences: document.occurrences.map((item) => ({ ...item, symbol: idOf(item.symbol), notes: undefined })),
    symbols: document.symbols.map((item) => {
      if (onlySourceHidden) return item;
      const { name, signature = "", documentation } = view.symbol(describeInformation(item), site);
      return {
        ...item,
        symbol: idOf(item.symbol),
        displayName: name,
        signature,
        documentation: documentation === undefined ? [] : [documentation],
        relationships: item.relationships.map((related) => ({ ...related, symbol: idOf(related.symbol) })),
        enclosingSymbol: idOf(item.enclosingSymbol),
      };
    }),
  };
}
