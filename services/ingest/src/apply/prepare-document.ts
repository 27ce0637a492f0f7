import { analyse, isSecondaryPath } from "@scipfed/ecosystems";
import type { NormalisedDocument, ScipDocument, SentDocument, WarningCode } from "@scipfed/scip";
import {
  type DocumentCodec,
  type NewDocument,
  normalise,
  type SerialisedDocument,
  serialise,
  type Versioned,
} from "@scipfed/store";
import { countInput } from "./sampler.ts";
import type { Outline } from "./seen-documents.ts";

export interface Decoded {
  input: ScipDocument;
  normalised: NormalisedDocument;
  serialised: SerialisedDocument;
  outline: Outline;
}

/** Takes a document as far as its hash, which says whether it is new. `share` is from `shareVersions`. */
export function decodeSent(sent: SentDocument, share: (document: Versioned) => Versioned): Decoded {
  const warnings: Outline["warnings"] = [];
  function warn(code: WarningCode, count: number): void {
    if (count > 0) warnings.push([code, count]);
  }
  const input = sent.decode(warn);
  const normalised = normalise(input);
  warn("repeated_occurrence", normalised.repeats);
  const serialised = serialise(normalised);
  const { structure, versions } = normalised;
  const outline = {
    hash: serialised.hash.toString("hex"),
    language: structure.language,
    hasSource: input.text !== "",
    versioned: share({ packages: structure.packages, versions }),
    counts: countInput(input.occurrences),
    warnings,
  };
  return { input, normalised, serialised, outline };
}

/** Analyses and packs a document that is new. */
export function prepareDocument(
  { input, normalised, serialised }: Decoded,
  id: number,
  codec: DocumentCodec,
): NewDocument {
  const { document, descriptions, textFits } = analyse(normalised);
  return {
    id,
    document,
    descriptions,
    textFits,
    hash: serialised.hash,
    packed: codec.pack(serialised, document),
    detail: normalised.detail,
    secondary: isSecondaryPath(input.path),
  };
}
