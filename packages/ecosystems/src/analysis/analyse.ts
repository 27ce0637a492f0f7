import { type NormalisedDocument, symbolAt } from "@scipfed/scip/symbols";
import { kindCodes } from "../kinds.ts";
import { findCalls } from "./calls.ts";
import { classify, type Description, describeSymbol, nameInSource } from "./describe.ts";
import { CALLABLE, type Document, newDocument, STAND_IN } from "./document.ts";
import { SourceText } from "./source-text.ts";
import { findStandIns } from "./stand-ins.ts";
import { markTests } from "./test-code.ts";

export interface AnalysedDocument {
  document: Document;
  /** One for each of `document.definitions`, and then one for each stand-in. */
  descriptions: Description[];
  /** Whether the index's ranges fit the source text. If they do not, calls were worked out as if there were no text. */
  textFits: boolean;
}

/** Works out the kinds of what a document defines, and its calls. */
export function analyse({ structure, detail, text }: Omit<NormalisedDocument, "versions">): AnalysedDocument {
  const kinds = new Uint8Array(structure.symbols.length);
  const names = new Map<number, string>();
  const source = text === "" ? undefined : new SourceText(text, structure);
  const textFits = source?.fits(structure) ?? true;
  const fitting = textFits ? source : undefined;
  const document = newDocument(structure, { kinds, calls: new Int32Array(0), names });
  const descriptions: Description[] = [];
  function describe(symbol: number, flags: number, at?: number): void {
    const description = describeSymbol(document, detail, symbol);
    const written = fitting && at !== undefined ? nameInSource(description, document, at, fitting) : undefined;
    if (written !== undefined) {
      names.set(symbol, written);
      description.name = written;
    }
    const { kind, callable } = classify(description);
    kinds[symbol] = kindCodes[kind] | (callable ? CALLABLE : 0) | flags;
    descriptions.push(description);
  }
  for (const at of document.definitions) describe(symbolAt(document, at), 0, at);
  for (const symbol of [...findStandIns(document, detail)].sort((a, b) => a - b)) describe(symbol, STAND_IN);
  markTests(document, fitting);
  document.calls = findCalls(document, fitting);
  return { document, descriptions, textFits };
}
