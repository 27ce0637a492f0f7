import { setImmediate as nextTurn } from "node:timers/promises";
import { madeUpDocument } from "@scipfed/ecosystems";
import { type Chunks, encodeDocument, readSentDocuments, surveyIndex, Warnings } from "@scipfed/scip";
import { DocumentRows, shareVersions } from "@scipfed/store";
import type { Applier } from "../apply/apply-upload.ts";
import { decodeSent, prepareDocument } from "../apply/prepare-document.ts";
import { summarise } from "../apply/summary.ts";

const distinctDocuments = 40;
const repeats = 8;

/**
 * Takes a made-up index through all that an upload does to a document, and stores nothing. V8 then has the code compiled
 * when the first real one comes. It stops at the next document once `signal` is aborted. Returns how many it read.
 */
export async function warmUp(
  { codec, termsOf }: Pick<Applier, "codec" | "termsOf">,
  signal: AbortSignal,
): Promise<number> {
  const index = Buffer.concat(Array.from({ length: distinctDocuments }, (_, at) => encodeDocument(madeUpDocument(at))));
  async function* open(): Chunks {
    yield index;
  }
  const source = { open, limit: index.length };
  let read = 0;
  for (let pass = 0; pass < repeats; pass++) {
    const [rows, share] = [new DocumentRows(), shareVersions()];
    const survey = await surveyIndex(source);
    for await (const sent of readSentDocuments(source, survey, { root: "", warnings: new Warnings() })) {
      await nextTurn();
      if (signal.aborted) return read;
      const prepared = prepareDocument(decodeSent(sent, share), ++read, codec);
      summarise(prepared.document);
      rows.add(0, prepared, termsOf);
    }
  }
  return read;
}
