import { expect, test } from "vitest";
import { encodeDeltaPlan } from "./encode.ts";
import { sniffForeignFormat, sniffSize } from "./sniff.ts";

test("a delta is not taken for text, whatever bytes spell the length of its plan", () => {
  const lengths = Array.from({ length: 400 }, (_, n) => 97 * n);
  const headOf = (length) => encodeDeltaPlan(JSON.stringify({ changes: "a".repeat(length) })).subarray(0, sniffSize);
  expect(lengths.filter((length) => sniffForeignFormat(headOf(length)))).toEqual([]);
});
