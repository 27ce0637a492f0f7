import { describeSymbol, factsOf, splitProse } from "@scipfed/ecosystems";
import { type Detail, isDefinition, symbolAt } from "@scipfed/scip";
import { chooseSnapshot } from "../../snapshots/choose.ts";
import { presentFully } from "../../snapshots/find-symbols.ts";
import type { OpenFile } from "../../snapshots/open-file.ts";
import type { PlacedTarget } from "../source.ts";
import type { OccurrenceNote } from "../walks.ts";
import { readColumn } from "./columns.ts";
import type { Reading } from "./reading.ts";
import { maxSymbolsAtPosition, occurrencesAt, openTargetFile } from "./targets.ts";

/** An occurrence's `override_documentation`, as its own repository's policy lets it be shown. */
function overrideAt(open: OpenFile, detail: Detail, at: number): { signature?: string; documentation?: string } {
  const documentation = detail.notes.find(([occurrence]) => occurrence === at)?.[1].documentation ?? [];
  if (documentation.length === 0) return {};
  const symbol = symbolAt(open.document, at);
  const description = {
    ...describeSymbol(open.document, detail, symbol),
    ...splitProse({ signature: "", documentation }),
  };
  return open.view.symbol(factsOf(open.id(symbol), description), open.siteOf(at));
}

export async function notesAt(reading: Reading, target: PlacedTarget): Promise<OccurrenceNote[]> {
  const { symbol: id, path, line, col, position_encoding } = target;
  if (id || !path || line === undefined || col === undefined) return [];
  const { reader } = reading;
  const origin = await chooseSnapshot(reading.server, target.repo, target);
  const open = await openTargetFile(await reading.matcher(), origin, path);
  const detail = await reader.detail(open);
  const indexed = await readColumn(reader, open, { line, col, position_encoding });
  const notes = occurrencesAt(open, line - 1, indexed.col - 1)
    .slice(0, maxSymbolsAtPosition)
    .map(async (at) => {
      const symbol = symbolAt(open.document, at);
      const defined = isDefinition(open.document, at) ? await presentFully(reader, { open, symbol, at }) : undefined;
      const { signature, documentation } = overrideAt(open, detail, at);
      return { id: open.shownId(symbol), defined: defined && reading.fit(defined), signature, documentation };
    });
  return Promise.all(notes);
}
