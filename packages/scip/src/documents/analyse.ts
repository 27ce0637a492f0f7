import { classify } from "../symbols/describe.ts";
import { kindCodes } from "../symbols/kinds.ts";
import { findCalls } from "./calls.ts";
import { type Description, describeSymbol } from "./describe-symbol.ts";
import { CALLABLE, type Document, firstDefinitions, type NormalisedDocument, symbolAt } from "./document.ts";
import { SourceText } from "./source-text.ts";

export interface AnalysedDocument {
  document: Document;
  /** One for each of `document.definitions`. */
  descriptions: Description[];
  /** If not, calls were worked out as if there were no text. */
  textFits: boolean;
}

/** Works out the kinds of what a document defines, and its calls. */
export function analyse({ structure, detail, text }: NormalisedDocument): AnalysedDocument {
  const definitions = firstDefinitions(structure);
  const kinds = new Uint8Array(structure.symbols.length);
  const descriptions: Description[] = [];
  for (const at of definitions) {
    const symbol = symbolAt(structure, at);
    const description = describeSymbol(structure, detail, symbol);
    const { kind, callable } = classify(description.descriptors, description.scipKind, description.signature);
    kinds[symbol] = kindCodes[kind] | (callable ? CALLABLE : 0);
    descriptions.push(description);
  }
  const document: Document = { ...structure, kinds, calls: new Int32Array(0), definitions };
  const source = text === "" ? undefined : new SourceText(text, structure);
  const textFits = source?.fits(structure) ?? true;
  document.calls = findCalls(document, textFits ? source : undefined);
  return { document, descriptions, textFits };
}
