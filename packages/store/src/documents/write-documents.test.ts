import { analyse } from "@scipfed/ecosystems";
import { emptyDocument } from "@scipfed/scip";
import { afterAll, expect, test } from "vitest";
import { inTransaction } from "../database.ts";
import { DocumentCodec, serialise } from "../format/codec.ts";
import { normalise } from "../format/normalise.ts";
import { createTermReader } from "../format/words.ts";
import { createTestDatabase } from "../testing/test-database.ts";
import { DocumentWriter } from "./write-documents.ts";

const { db, drop } = await createTestDatabase();
afterAll(drop);

/** Writes a document for each list of names, each with a flush of its own. */
function write(repoId: number, lists: string[][], sorted: boolean) {
  return inTransaction(db, async (tx) => {
    const writer = new DocumentWriter(tx, repoId, createTermReader(), { sorted });
    for (const [id, names] of lists.entries()) {
      const occurrences = names.map((name, line) => {
        return { line, col: 0, endLine: line, endCol: 1, symbol: `s npm app 1 ${name}().`, roles: 1 };
      });
      const content = normalise({ ...emptyDocument(""), occurrences });
      const [analysed, serialised] = [analyse(content), serialise(content)];
      const packed = new DocumentCodec().pack(serialised, analysed.document);
      await writer.add({ ...analysed, id, hash: serialised.hash, packed, detail: content.detail, secondary: false });
      await writer.flush();
    }
  });
}

const rowsOf = async (table: string, repoId: number) =>
  (await db`select to_jsonb(t) - 'repo_id' as row from ${db(table)} t where repo_id = ${repoId} order by 1`).map(
    ({ row }) => row,
  );

test("a sorted write stores the same rows, in the order of their index", async () => {
  const lists = [["c", "a", "b"], ["d"]];
  await write(1, lists, false);
  await write(2, lists, true);
  for (const table of ["documents", "postings", "names", "search_blocks"]) {
    expect(await rowsOf(table, 2), table).toEqual(await rowsOf(table, 1));
  }
  const names = await db`select name from names order by repo_id, ctid`;
  expect(names.map(({ name }) => name).join("")).toBe("cabdabcd");
});
