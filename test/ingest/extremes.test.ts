import fc from "fast-check";
import { expect, test } from "vitest";
import { encodeWithGeneratedCode, randomDocuments } from "../../packages/scip/src/testing/random-index.ts";
import { answersOf } from "../support/answers.ts";
import { buildIndex, def, ref, symbolsOf } from "../support/indexes.ts";
import { get, repoPath, tryUpload, upload } from "../support/requests.ts";
import { createDice } from "./model.ts";
import { file, serverForFile } from "./project.ts";

const { server, list, newRepo } = await serverForFile();
const id = symbolsOf("app");
const dice = createDice(1);
const many = (count, make) => Array.from({ length: count }, (_, at) => make(at));
/** Three bytes a character, and nothing for the database to compress. */
const noise = (length) => many(length, () => String.fromCodePoint(0x4e00 + dice.below(20_000))).join("");

async function expectSound(repo) {
  const { stats, files, symbols, refs, edges } = await answersOf(server, repo);
  expect({ files: files.length, symbols: symbols.length, refs: refs.length, call_edges: edges.length }).toEqual(stats);
  expect((await get(server, "/v1/integrity", { repo })).checks.filter(({ problems }) => problems > 0)).toEqual([]);
}

test("a random index with random damage is stored soundly or refused, and is never the server's fault", async () => {
  const repo = newRepo();
  const statuses = [];
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 2 });
  const property = fc.asyncProperty(randomDocuments, damage, async (documents, edits) => {
    const bytes = encodeWithGeneratedCode(documents);
    for (const [place, byte] of edits) bytes[place % Math.min(bytes.length, 400)] = byte;
    const { status } = await tryUpload(server, repo, bytes, { query: { allow_empty: true } });
    statuses.push(status);
    expect(edits.length > 0 ? [200, 400, 413] : [200]).toContain(status);
    if (status === 200) await expectSound(repo);
  });
  await fc.assert(property, { seed: 5, numRuns: 60 });
  expect(statuses).toContain(400);
});

test.each([
  [
    "the longest path, branch and package",
    () => ({ [noise(682)]: file("a", { pkg: noise(290), version: noise(290) }) }),
  ],
  ["the largest positions", () => ({ "a.ts": [def(id("a.ts", "f()."), 2 ** 31, { col: 2 ** 31, width: 0 })] })],
  [
    "64 symbols whose documentation repeats no word",
    () => ({
      "a.ts": many(64, (at) => def(id("a.ts", `f${at}.`), at + 1, { docs: many(400, () => noise(19)).join(" ") })),
    }),
  ],
  ["5,000 symbols on one range", () => ({ "a.ts": many(5000, (at) => ref(id("a.ts", `f${at}().`), 1, { width: 1 })) })],
  ["5,000 overloads", () => ({ "a.ts": many(5000, (at) => def(id("a.ts", "f()."), at + 1, { docs: `${at}` })) })],
  ["5,000 packages", () => ({ "a.ts": many(5000, (at) => def(symbolsOf(`p${at}`)("a.ts"), at + 1)) })],
  ["5,000 versions", () => ({ "a.ts": many(5000, (at) => def(symbolsOf("p", `${at}`)("a.ts"), at + 1)) })],
  ["5,000 languages", () => many(5000, (at) => [`${at}`, { language: `l${at}` }])],
])("an index with %s is stored", async (_, make) => {
  const { repo_id } = await upload(server, newRepo(), make(), { query: { branch: noise(256) } });
  await expectSound(repo_id);
});

test("names that mean something to JavaScript or SQL are only names", async () => {
  const words = ["__proto__", "constructor", "NULL", "a'b\"c\\d", "{1,2}", "%_", "\t\n", "😀"];
  const document = (word) => ({ language: word, occurrences: [def(word, 1), def(symbolsOf(word, word)(word), 2)] });
  const index = buildIndex(
    words.map((word) => [word.replace("\\", ""), document(word)]),
    { tool: "__proto__" },
  );
  const { repo_id: repo } = await upload(server, newRepo(), index);
  const changes = words.slice(1).map((word) => ({ path: word.replace("\\", ""), change_type: "deleted" }));
  await expectSound(repo);
  expect(await list(repo, "symbols")).toHaveLength(2 * words.length);
  await upload(server, repo, {}, { base: "c1", changes });
  expect((await get(server, repoPath(repo, "files"))).files).toMatchObject([{ path: "__proto__", symbol_count: 2 }]);
  await expectSound(repo);
});
