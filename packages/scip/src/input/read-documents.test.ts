import { gzipSync } from "node:zlib";
import { deserializeSCIP } from "@c4312/scip";
import { analyse } from "@scipfed/ecosystems";
import { normalise } from "@scipfed/store/format";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compress } from "zstd-napi";
import { encodeDocument, encodeMetadata } from "../format/encode.ts";
import { encodeWithGeneratedCode, randomDocuments, readAll, sourceOf } from "../testing/random-index.ts";
import { ScipError } from "../wire/error.ts";
import { readDocuments } from "./read-documents.ts";
import { surveyIndex } from "./survey.ts";
import { Warnings } from "./warnings.ts";

const seeded = { seed: 4312, numRuns: 150 };
const chunkSizes = fc
  .array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 10, max: 5000 })), {
    minLength: 1,
    maxLength: 5,
  })
  .map((sizes) => [...sizes, 700]);

const inTwo = (pack) => (bytes, at) => Buffer.concat([pack(bytes.subarray(0, at)), pack(bytes.subarray(at))]);
const packings = {
  plain: (bytes) => bytes,
  gzip: inTwo(gzipSync),
  zstd: inTwo(compress),
  "zstd in gzip": (bytes) => gzipSync(compress(bytes)),
};

test.each(Object.keys(packings))("a random %s index reads the same however it is cut into chunks", async (packing) => {
  const property = fc.asyncProperty(randomDocuments, chunkSizes, fc.nat(), async (documents, sizes, cut) => {
    const bytes = encodeWithGeneratedCode(documents);
    expect(await readAll(sourceOf(packings[packing](bytes, cut % bytes.length), sizes))).toEqual(documents);
  });
  await fc.assert(property, seeded);
});

test("generated code reads from our writer what it reads from its own", () => {
  const metadata = encodeMetadata({ toolName: "tool", toolVersion: "1", projectRoot: "file:///p" });
  const property = fc.property(randomDocuments, (documents) => {
    const ours = Buffer.concat([metadata, ...documents.map(encodeDocument)]);
    expect(deserializeSCIP(ours)).toEqual(deserializeSCIP(encodeWithGeneratedCode(documents)));
  });
  fc.assert(property, seeded);
});

test("a truncated index is refused with its length, or ends between two documents", async () => {
  let refused = 0;
  const property = fc.asyncProperty(randomDocuments, chunkSizes, fc.nat(), async (documents, sizes, cut) => {
    const bytes = encodeWithGeneratedCode(documents);
    const length = 4 + (cut % (bytes.length - 4));
    const whole = documents.findIndex(
      (_, count) => encodeWithGeneratedCode(documents.slice(0, count)).length === length,
    );
    const reading = readAll(sourceOf(bytes.subarray(0, length), sizes));
    if (whole >= 0) expect(await reading).toEqual(documents.slice(0, whole));
    else await expect(reading).rejects.toThrow(new RegExp(`truncated.* offset ${length}$`));
    if (whole < 0) refused++;
  });
  await fc.assert(property, seeded);
  expect(refused).toBeGreaterThan(100);
});

test.each(["plain", "gzip", "zstd"])(
  "a damaged %s index is refused, or gives documents fit to store",
  async (packing) => {
    const edit = fc.tuple(fc.nat(), fc.nat(2), fc.uint8Array({ maxLength: 2 }));
    const outcomes = { read: 0, refused: 0 };
    const edits = fc.array(edit, { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(randomDocuments, chunkSizes, edits, async (documents, sizes, damage) => {
      let bytes = packings[packing](encodeWithGeneratedCode(documents), 9);
      for (const [place, removed, inserted] of damage) {
        const at = place % Math.min(bytes.length, 600);
        bytes = Buffer.concat([bytes.subarray(0, at), inserted, bytes.subarray(at + removed)]);
      }
      const found = await readAll(sourceOf(bytes, sizes)).catch((error) => error);
      outcomes[Array.isArray(found) ? "read" : "refused"]++;
      if (!Array.isArray(found)) expect(found).toBeInstanceOf(ScipError);
      for (const document of Array.isArray(found) ? found : []) {
        expect(JSON.stringify(document)).not.toMatch(/\\u0000|\\ud[89a-f]/);
        for (const { line, col, endLine, endCol } of document.occurrences) {
          expect(Math.min(line, col, endCol, endLine - line || endCol - col)).toBeGreaterThanOrEqual(0);
        }
        expect(analyse(normalise(document)).document.calls.length).toBeLessThanOrEqual(document.occurrences.length);
      }
    });
    await fc.assert(property, { ...seeded, numRuns: 600 });
    expect(outcomes.read).toBeGreaterThan(5);
    expect(outcomes.refused).toBeGreaterThan(200);
  },
);

test("a document is handed over before the bytes of later ones are read", async () => {
  const blank = { language: "", text: "x".repeat(10_000), positionEncoding: 0, occurrences: [], symbols: [] };
  const documents = Array.from({ length: 100 }, (_, at) => ({ ...blank, path: `${at}.ts` }));
  const source = sourceOf(encodeWithGeneratedCode(documents), [1000]);
  let taken = 0;
  async function* open() {
    for await (const chunk of source.open()) {
      taken += chunk.length;
      yield chunk;
    }
  }
  const options = { root: "", warnings: new Warnings() };
  let count = 0;
  for await (const _ of readDocuments({ ...source, open }, await surveyIndex(source), options)) {
    expect(taken).toBeLessThan(++count * 10_020 + 1100);
  }
  expect(count).toBe(100);
});
