import { readFileSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { corpusIndex } from "../corpus/corpus.ts";
import { upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { embedded } from "../support/waiting.ts";
import { describePlaces, type Labelled, placesOf, readCosqa, shareFound } from "./labelled.ts";

/* The real model on the labelled sets. docs/search.md has the figures. */

const server = await startServer({
  env: {
    SCIPFED_EMBEDDINGS_MODEL: "Xenova/all-MiniLM-L6-v2",
    SCIPFED_EMBEDDINGS_DIR: process.env.SCIPFED_TEST_EMBEDDINGS_DIR,
  },
});
afterAll(server.stop);

/** The model runs at low priority, so beside other tests it takes several times its minute of work. */
const embeddingMs = 900_000;

/** In percentage points: how many more queries have their symbol in the first ten than by words alone. */
async function gainOn(repo: string, queries: Labelled[]): Promise<number> {
  const shares = [];
  for (const mode of ["text", "semantic"]) {
    const places = await placesOf(server, queries, { mode, repo });
    console.log(`${repo}, ${mode}: ${describePlaces(places)}`);
    shares.push(shareFound(places));
  }
  return Math.round(1000 * (shares[1] - shares[0])) / 10;
}

test("on CoSQA, search by meaning finds 10 points more than search by words", { timeout: embeddingMs }, async () => {
  const { index, queries } = readCosqa();
  await upload(server, "cosqa", index);
  await embedded(server, embeddingMs);
  expect(await gainOn("cosqa", queries)).toBeGreaterThanOrEqual(10);
});

test("so it does on descriptions of the corpus, all searched together", { timeout: embeddingMs }, async () => {
  const { descriptions } = JSON.parse(readFileSync(new URL("../corpus/descriptions.json", import.meta.url), "utf8"));
  for (const name of new Set(descriptions.map(({ index }) => index))) {
    await upload(server, `corpus/${name}`, corpusIndex(name), { headers: { "Content-Encoding": "zstd" } });
  }
  await embedded(server, embeddingMs);
  const queries = descriptions.map(({ query, expected }) => ({
    query,
    isExpected: (symbol) => expected.some(({ name, path }) => symbol.name === name && symbol.file_path.endsWith(path)),
  }));
  expect(await gainOn("corpus/*", queries)).toBeGreaterThanOrEqual(10);
});
