import { isDeepStrictEqual } from "node:util";
import { crc32 } from "node:zlib";
import { analyse } from "@scipfed/ecosystems";
import {
  foldName,
  type LookupRows,
  type Membership,
  postingsOf,
  searchRowsOf,
  serialise,
  type TermReader,
  type WholeDocument,
} from "@scipfed/store";

/**
 * A count and a checksum of each document's rows in each table, whatever their order. A very large document has millions
 * of rows, which need not all be in memory for this.
 */
export class RowDigests {
  count = 0;
  private readonly sums = new Map<string, [count: number, sum: number]>();

  add({ table, rows }: LookupRows): void {
    for (const [documentId, ...columns] of rows) {
      const key = `${table} ${documentId}`;
      const [count, sum] = this.sums.get(key) ?? [0, 0];
      this.sums.set(key, [count + 1, sum + crc32(columns.join("\0"))]);
    }
    this.count += rows.length;
  }

  agreesWith(other: RowDigests, table: LookupRows["table"], documentId: number): boolean {
    return isDeepStrictEqual(this.sums.get(`${table} ${documentId}`), other.sums.get(`${table} ${documentId}`));
  }
}

export function hasItsHash({ hash }: Membership, content: WholeDocument): boolean {
  return serialise(content).hash.toString("hex") === hash;
}

/** Works a document's hash, analysis and look-up rows out again, and says which of them the database has right. */
export function checkDocument(
  file: Membership,
  content: WholeDocument,
  stored: RowDigests,
  termsOf: TermReader,
): Record<"documents" | "postings" | "search", boolean> {
  const id = file.documentId;
  const analysed = analyse(content);
  const expected = new RowDigests();
  for (const [key, mask] of postingsOf(analysed.document, content.detail))
    expected.add({ table: "postings", rows: [[id, key, mask]] });
  for (const { block, names } of searchRowsOf(analysed, false, termsOf)) {
    expected.add({
      table: "names",
      rows: names.map((row) => [id, row.definition, row.traits, foldName(row.name), row.name]),
    });
    const traits = Buffer.from(block.traits).toString("hex");
    expected.add({
      table: "blocks",
      rows: [[id, block.firstDefinition, traits, foldName(block.names), block.names, block.terms.size]],
    });
  }
  return {
    documents:
      hasItsHash(file, content) &&
      isDeepStrictEqual(analysed.document.kinds, content.structure.kinds) &&
      isDeepStrictEqual(analysed.document.names, content.structure.names) &&
      isDeepStrictEqual(analysed.document.calls, content.structure.calls),
    postings: stored.agreesWith(expected, "postings", id),
    search: stored.agreesWith(expected, "names", id) && stored.agreesWith(expected, "blocks", id),
  };
}
