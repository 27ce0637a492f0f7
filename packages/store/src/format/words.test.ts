import fc from "fast-check";
import { expect, test } from "vitest";
import { createStem, createTermReader, splitWords } from "./words.ts";

const termsOf = createTermReader();

test.each([
  ["parseHTTPHeader_v22", ["pars", "http", "header", "22"]],
  ["Returns the URLs of a Request.", ["return", "ur", "ls", "request"]],
  ["größeBerechnen", ["größe", "berechnen"]],
  ["x".repeat(41), []],
])("the terms of %s", (text, terms) => {
  expect(termsOf(text)).toEqual(terms);
});

test("a text is stored under the terms that a query makes of it", () => {
  const stem = createStem();
  const pieces = fc.constantFrom("a", "s", "z", "ing", "A", "Z", "HTTP", "0", "9", " ", "_", "`", "[", "@", "{", "é");
  fc.assert(
    fc.property(fc.string({ unit: pieces, maxLength: 30, size: "max" }), (text) => {
      expect(termsOf(text)).toEqual(splitWords(text).map(stem).filter(Boolean));
    }),
    { seed: 1, numRuns: 2000 },
  );
});
