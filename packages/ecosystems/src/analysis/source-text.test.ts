import { expect, test } from "vitest";
import { SourceText } from "./source-text.ts";

const text = "\ufefffirst\r\né😀 name\n";

test.each([
  [1, "", 7],
  [2, "", 4],
  [3, "", 3],
  [0, "scip-typescript npm p", 4],
  [0, "scip-go gomod p", 7],
])("in position encoding %i of %j, the name is at column %i", (positionEncoding, spelled, col) => {
  const source = new SourceText(text, { positionEncoding, packages: [spelled] });
  expect(text.slice(source.offsetOf(1, col))).toBe("name\n");
});

test("lines have neither a byte-order mark nor an ending, and a column stops at its line", () => {
  const source = new SourceText(text, { positionEncoding: 0, packages: [] });
  expect([source.lineCount, source.line(0), source.line(9)]).toEqual([2, "first", ""]);
  expect(source.offsetOf(0, 99)).toBe(source.lineStart(1));
});
