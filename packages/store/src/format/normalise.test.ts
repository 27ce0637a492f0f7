import { analyse } from "@scipfed/ecosystems";
import { randomDocument } from "@scipfed/scip/testing";
import fc from "fast-check";
import { expect, test } from "vitest";
import { DocumentCodec, serialise } from "./codec.ts";
import { normalise, restore } from "./normalise.ts";

const hashOf = (document) => serialise(normalise(structuredClone(document))).hash.toString("hex");
const holds = (check) => fc.assert(fc.property(randomDocument, check), { seed: 99, numRuns: 300 });
const keyOf = ({ line, col, endLine, endCol, symbol, roles }) => [line, col, endLine, endCol, symbol, roles & 1].join();

/** Which of two rival entries wins does depend on their order. */
function withoutRivals(document) {
  const distinct = (items, key) => [...new Map(items.map((item) => [key(item), item])).values()];
  const symbols = distinct(document.symbols, ({ symbol }) => symbol);
  return { ...document, symbols, occurrences: distinct(document.occurrences, keyOf) };
}

test("order and repeats do not change a document's hash", () => {
  holds((random) => {
    const document = withoutRivals(random);
    const occurrences = [...document.occurrences.toReversed(), ...document.occurrences];
    const symbols = [...document.symbols.toReversed(), ...document.symbols];
    expect(hashOf({ ...document, occurrences, symbols })).toBe(hashOf(document));
  });
});

test("a new path and new package versions do not change it either", () => {
  holds((document) => {
    const bumped = JSON.parse(JSON.stringify(document).replace(/(s m (?:p|q {2}r)) (\d) /g, "$1 7.$2 "));
    expect(hashOf({ ...bumped, path: "moved.ts" })).toBe(hashOf(document));
  });
});

test("other text, or one more occurrence, does", () => {
  holds((document) => {
    const extra = { line: 0, col: 0, endLine: 0, endCol: 1, symbol: "new", roles: 0 };
    expect(hashOf({ ...document, text: `${document.text}.` })).not.toBe(hashOf(document));
    expect(hashOf({ ...document, occurrences: [...document.occurrences, extra] })).not.toBe(hashOf(document));
  });
});

test("a stored document gives back every distinct occurrence and entry, and normalises to itself", () => {
  const codec = new DocumentCodec();
  holds((document) => {
    const normalised = normalise(structuredClone(document));
    const analysed = analyse(normalised).document;
    const packed = codec.pack(serialise(normalised), analysed);
    const structure = codec.unpackStructure(packed.structure);
    const stored = { structure, detail: codec.unpackDetail(packed.detail), text: codec.unpackSource(packed.source) };
    const restored = restore({ ...stored, versions: normalised.versions }, document.path);

    const entries = ({ symbols }) => new Set(symbols.map((item) => [item.symbol, item.signature, item.kind].join()));
    expect(structure).toEqual(analysed);
    expect(restored.occurrences.map(keyOf).sort()).toEqual([...new Set(document.occurrences.map(keyOf))].sort());
    expect(entries(restored)).toEqual(entries(document));
    expect(hashOf(restored)).toBe(hashOf(document));
  });
});

test("a stored value of another encoding is refused", () => {
  expect(() => new DocumentCodec().unpackStructure(Buffer.of(2, 0))).toThrow("it has encoding 2");
});
