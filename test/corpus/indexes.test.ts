import { hash } from "node:crypto";
import { deserializeSCIP, serializeSCIP } from "@c4312/scip";
import { afterAll, describe, expect, test } from "vitest";
import { decompress } from "zstd-napi";
import { answersOf, exportOf } from "../support/answers.ts";
import { get, getAll, repoPath, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { corpusIndex, counts, decodeIndependently } from "./corpus.ts";

const server = await startServer();
afterAll(server.stop);

/** A failure shows a few lines, not two lists of 200,000. */
function differences(found: string[], expected: string[]) {
  const missing = new Set(expected);
  const extra = found.filter((item) => !missing.delete(item));
  return { missing: [...missing].slice(0, 5), extraOrTwice: extra.slice(0, 5) };
}

const digests = (answers) =>
  Object.entries(answers).map(([name, value]) => `${name} ${hash("sha1", JSON.stringify(value))}`);

const languages = {
  rust: ["rust"],
  go: ["go"],
  dotnet: ["csharp", "visualbasic"],
  scala: ["scala"],
  php: ["php"],
  django: ["python"],
  flask: ["python"],
  werkzeug: ["python"],
};

test("the corpus is whole", () => {
  expect(Object.keys(counts)).toHaveLength(18);
});

describe.each(Object.keys(counts))("%s", (name) => {
  const { bytes, ...expectedCounts } = counts[name];
  let answers: Awaited<ReturnType<typeof answersOf>>;
  afterAll(() => {
    answers = undefined;
  });

  test("uploads with the true counts", async () => {
    const reply = await upload(server, name, corpusIndex(name));
    answers = await answersOf(server, name);
    expect(reply.stats).toEqual({ ...expectedCounts, call_edges: answers.edges.length });
    expect(answers.stats).toEqual(reply.stats);
    expect(Math.round(reply.compressed_size / reply.compression_ratio)).toBe(bytes);
  });

  test("lists what an independent decoder finds, with nothing missing and nothing twice", async () => {
    const expected = decodeIndependently(name);
    // An odd size, so that pages end in the middle of files and of ranges that several symbols share.
    const page = (list) => getAll(server, repoPath(name, list), { limit: 1 + Math.ceil(expectedCounts[list] / 23) });
    const symbols = (await page("symbols")).map((item) => `${item.file_path} ${item.line}:${item.column} ${item.id}`);
    const refs = (await page("refs")).map(
      (item) => `${item.from_file} ${item.line}:${item.col}-${item.end_line}:${item.end_col} ${item.to_symbol_id}`,
    );
    expect((await page("files")).map(({ path }) => path)).toEqual(expected.files);
    expect(differences(symbols, expected.symbols)).toEqual({ missing: [], extraOrTwice: [] });
    expect(differences(refs, expected.refs)).toEqual({ missing: [], extraOrTwice: [] });
  });

  test("gives every symbol a name, kind, container and language, with its signature apart", () => {
    const spoken = languages[name.split("-")[0]] ?? ["typescript"];
    const faults = {
      name: ({ name }) => !/^\S(.*\S)?$/.test(name) || /`|^".+"$|^<|[#/:.]$|\(\)/.test(name),
      kind: ({ kind }) => kind === "unknown",
      container: ({ kind, container }) => /method|constructor|field|property|parameter|member/.test(kind) && !container,
      language: ({ language }) => !spoken.includes(language),
      signature: ({ signature = "" }) => signature.startsWith("```"),
      documentation: ({ documentation = "", signature }) =>
        documentation.startsWith("(module) ") ||
        (documentation.startsWith("```") && documentation.includes(signature ?? "")),
    };
    for (const [field, isFaulty] of Object.entries(faults)) {
      expect(answers.symbols.filter(isFaulty).slice(0, 5), field).toEqual([]);
    }
  });

  test("exports a valid index, which uploads to the same answers", async () => {
    const exported = await exportOf(server, name);
    if (bytes < 5_000_000) expect(deserializeSCIP(exported).documents).toHaveLength(expectedCounts.files);
    await upload(server, `copy-${name}`, exported);
    expect(digests(await answersOf(server, `copy-${name}`))).toEqual(digests(answers));
  });
});

test("in rxjs the class Observable is the first hit, and the re-exports of src/index.ts are not calls", async () => {
  await upload(server, "rxjs", corpusIndex("rxjs-7.8.1"));
  const { symbols } = await get(server, repoPath("rxjs", "search/symbols"), { q: "Observable" });
  expect(symbols[0]).toMatchObject({ name: "Observable", kind: "class", file_path: "src/internal/Observable.ts" });
  const reExports = await getAll(server, repoPath("rxjs", "refs"), { from_file: "src/index.ts" });
  expect(reExports.length).toBeGreaterThan(300);
  expect(reExports.filter(({ kind }) => kind === "call")).toEqual([]);
  expect(await getAll(server, repoPath("rxjs", "callgraph"), { caller_file: "src/index.ts" })).toEqual([]);
});

test.each([
  ["effect-3.10.0", "effect-3.10.19", 73, 287],
  ["rxjs-7.8.1", "rxjs-7.8.2", 89, 162],
])("%s followed by %s writes %i documents", async (older, newer, documents_written, documents_reused) => {
  const repo = `next-${older}`;
  await upload(server, repo, corpusIndex(older));
  expect(await upload(server, repo, corpusIndex(newer), { commit: "c2" })).toMatchObject({
    documents_written,
    documents_reused,
  });
  await upload(server, newer, corpusIndex(newer));
  expect(digests(await answersOf(server, repo))).toEqual(digests(await answersOf(server, newer)));
});

test("rxjs 7.8.1 and a delta of the documents that differ beyond the version answer like 7.8.2", async () => {
  const [older, newer] = ["rxjs-7.8.1", "rxjs-7.8.2"].map((name) => deserializeSCIP(decompress(corpusIndex(name))));
  const held = new Set(older.documents.map((item) => JSON.stringify(item).replaceAll(" rxjs 7.8.1 ", " rxjs 7.8.2 ")));
  newer.documents = newer.documents.filter((item) => !held.has(JSON.stringify(item)));
  await upload(server, "by-delta", corpusIndex("rxjs-7.8.1"));
  const reply = await upload(server, "by-delta", serializeSCIP(newer), { base: "c1", commit: "c2" });
  expect(reply).toMatchObject({ files_changed: 89, files_unchanged: 162, suggest_full_upload: false });
  await upload(server, "in-full", corpusIndex("rxjs-7.8.2"));
  expect(digests(await answersOf(server, "by-delta"))).toEqual(digests(await answersOf(server, "in-full")));
});
