import fc from "fast-check";
import { expect, test } from "vitest";
import { render } from "./render.ts";
import { createResponseCache } from "./response-cache.ts";

const item = fc.oneof(fc.jsonValue({ maxDepth: 1 }), fc.string({ unit: "binary" }), fc.constant(undefined));
const list = fc
  .constantFrom(0, 1, 64, 65, 128, 129, 200)
  .chain((length) => fc.array(item, { minLength: length, maxLength: length }));

test("an envelope is what JSON.stringify gives, however long its lists are", () => {
  const data = fc.oneof(fc.dictionary(fc.string(), fc.oneof(item, list), { maxKeys: 3 }), list, fc.constant(null));
  const meta = fc.record({ cursor: fc.string(), total: fc.nat() }, { requiredKeys: [] });
  const property = fc.property(data, meta, (data, meta) => {
    const { head, bytes } = render({ data, meta });
    const expected = JSON.stringify({ data, meta: { ...meta, timestamp: 1 } });
    expect([`${head}1}}`, bytes + 3]).toEqual([expected, Buffer.byteLength(expected)]);
  });
  fc.assert(property, { seed: 1, numRuns: 150 });
});

test("the cache counts all the memory that a reply keeps alive", () => {
  const cache = createResponseCache(100_000);
  const urls = Array.from({ length: 50 }, (_, at) => `/${at}`);
  for (const url of urls) cache.set("1", url, { head: Buffer.alloc(10_000).subarray(0, 100), bytes: 100 });
  expect(urls.filter((url) => cache.get("1", url))).toEqual(urls.slice(-9));
});
