import { expect, test } from "vitest";
import { mergeByText } from "./merge-text.ts";
import { readTextQuery } from "./text-query.ts";
import { textScorer } from "./text-score.ts";

const symbolOf = (about) => ({ id: about.name ?? "f", name: "f", kind: "function", ...about });
const statisticsOf = (definitions: number, holders: Record<string, number>, uses = []) => ({
  definitions,
  terms: Object.entries(holders).map(([term, definitions]) => ({ term, definitions })),
  uses,
});
const statistics = statisticsOf(1000, { file: 300, read: 200, gzip: 3, list: 100, string: 100, python: 500 });

test.each([
  ["a rare word over two common ones", "read gzip file", { name: "gzip" }, { name: "readFile" }],
  [
    "a name over documentation",
    "gzip",
    { name: "gzipAll" },
    { documentation: "Packs each log entry older than one day with gzip" },
  ],
  ["the first sentence over the rest", "gzip", { documentation: "Gzip. Tar" }, { documentation: "Tar. Gzip" }],
  ["a short text over a long one", "gzip", { documentation: "Gzip it" }, { documentation: "Gzip, tar, sign, send" }],
  ["words in the order asked", "string to list", { name: "string_to_list" }, { name: "list_to_string" }],
  ["the word over its synonym", "remove file", { name: "remove_file" }, { name: "delete_file" }],
  ["a synonym over another word", "remove file", { name: "delete_file" }, { name: "touch_file" }],
  ["a shortened word", "sort dictionary", { name: "sort_dict" }, { name: "sort_rows" }],
  ["two words written as one", "safe file name", { name: "safe_filename" }, { name: "safe_mode" }],
  ["one word written as two", "queryset", { name: "QuerySet" }, { name: "get_queryset" }],
  ["the same among other words", "close websocket", { name: "closeWebSocket" }, { name: "closeWebPage" }],
  ["a part of a compound", "slug", { name: "slugify" }, { name: "plug" }],
  ["the language asked for", "python gzip", { name: "gzip", language: "python" }, { name: "gzip", language: "go" }],
  ["code over tests", "gzip", { name: "gzip", file_path: "a.ts" }, { name: "gzip", file_path: "a.test.ts" }],
  ["the subject over the question", "where is gzip", { name: "gzipAll" }, { name: "whereAll" }],
])("a score favours %s", (_, q, better, worse) => {
  const score = textScorer(readTextQuery(q), statistics);
  expect(score(symbolOf(better), 0)).toBeGreaterThan(score(symbolOf(worse), 0));
});

test("a language, small words and uses make no match by themselves", () => {
  const score = textScorer(readTextQuery("python to gzip"), statistics);
  expect(score(symbolOf({ name: "to_tar", language: "python" }), 100)).toBe(0);
});

const listOf = (repo_id: string, names: string[], word_statistics?) => ({
  results: names.map((name) => ({ repo_id, symbol: symbolOf({ name }) })),
  word_statistics,
});
const merged = (...lists) => mergeByText(lists, "gzip tar").map(({ result }) => result.symbol.name);

test("merging goes by how rare a word is on all the servers together", () => {
  const small = listOf("a", ["tarA", "gzipA"], statisticsOf(10, { tar: 1, gzip: 5 }));
  const large = listOf("b", ["gzipB", "tarB"], statisticsOf(1000, { tar: 400, gzip: 1 }));
  expect(merged(small, large)).toEqual(["gzipA", "gzipB", "tarA", "tarB"]);
});

test("merging counts uses, and sorts in the results of a server that sends no statistics", () => {
  const uses = [{ repo_id: "a", id: "gzipUsed", uses: 8 }];
  const current = listOf("a", ["gzipUsed", "gzipIdle"], statisticsOf(1000, { tar: 400, gzip: 2 }, uses));
  const released = listOf("b", ["tarOld", "gzipOld"]);
  expect(merged(current, released)).toEqual(["gzipUsed", "gzipOld", "gzipIdle", "tarOld"]);
  expect(merged(listOf("a", ["tarA"]), listOf("b", ["tarGzip"]))).toEqual(["tarGzip", "tarA"]);
});
