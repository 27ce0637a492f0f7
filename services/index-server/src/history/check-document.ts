import { isDeepStrictEqual } from "node:util";
import { analyse, type Document, type NormalisedDocument, type Stem, serialise } from "@scipfed/scip";
import { foldName, type LookupRows, type Membership, postingsOf, searchRowsOf } from "@scipfed/store";

const asText = (rows: unknown[][]): string[] => rows.map((row) => JSON.stringify(row)).sort();

/** Works a document's hash, analysis and look-up rows out again, and says which of them the database has right. */
export function checkDocument(
  file: Membership,
  content: NormalisedDocument & { structure: Document },
  rows: LookupRows,
  stem: Stem,
): Record<"documents" | "postings" | "search", boolean> {
  const id = file.documentId;
  const analysed = analyse(content);
  const { names, blocks } = searchRowsOf(analysed, false, stem);
  const same = (stored: [number, ...unknown[]][], expected: unknown[][]): boolean =>
    isDeepStrictEqual(asText(stored), asText(expected.map((row) => [id, ...row])));
  return {
    documents:
      serialise(content).hash.toString("hex") === file.hash &&
      isDeepStrictEqual(analysed.document.kinds, content.structure.kinds) &&
      isDeepStrictEqual(analysed.document.calls, content.structure.calls),
    postings: same(rows.postings, [...postingsOf(analysed.document, content.detail)]),
    search:
      same(
        rows.names,
        names.map((row) => [row.definition, row.traits, foldName(row.name), row.name]),
      ) &&
      same(
        rows.blocks,
        blocks.map((row) => [
          row.firstDefinition,
          Buffer.from(row.traits),
          foldName(row.names),
          row.names,
          row.terms.size,
        ]),
      ),
  };
}

export function groupByDocument({ postings, names, blocks }: LookupRows): (documentId: number) => LookupRows {
  const groups = new Map<number, LookupRows>();
  function groupOf(documentId: number): LookupRows {
    if (!groups.has(documentId)) groups.set(documentId, { postings: [], names: [], blocks: [] });
    return groups.get(documentId) as LookupRows;
  }
  for (const row of postings) groupOf(row[0]).postings.push(row);
  for (const row of names) groupOf(row[0]).names.push(row);
  for (const row of blocks) groupOf(row[0]).blocks.push(row);
  return groupOf;
}
