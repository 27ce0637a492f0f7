import { BinaryWriter, WireType } from "@bufbuild/protobuf/wire";
import { expect, test } from "vitest";
import { decodeDocument } from "./decode.ts";

/** A message from [field, value] pairs: a number is a varint, and anything else has a length. */
function message(...fields) {
  const out = new BinaryWriter();
  for (const [field, value] of fields) {
    if (typeof value === "number") out.tag(field, WireType.Varint).int32(value);
    else out.tag(field, WireType.LengthDelimited).bytes(Buffer.from(value));
  }
  return Buffer.from(out.finish());
}

const numbered = (...values) => message(...values.map((value, at) => [at + 1, value]));
const decode = (...fields) => decodeDocument({ bytes: message(...fields), offset: 100 });
const listOf = (range) => range && [range.line, range.col, range.endLine, range.endCol];

test.each([
  ["packed integers", message([1, [1, 2, 3]]), [1, 2, 1, 3]],
  ["unpacked integers", message([1, 1], [2, "s"], [1, 2], [1, 3], [1, 0]), [1, 2, 3, 0]],
  ["integers in two packs", message([1, [1]], [1, [2, 3]]), [1, 2, 1, 3]],
  ["a single-line range", message([8, numbered(1, 2, 3)]), [1, 2, 1, 3]],
  ["a multi-line range", message([9, numbered(1, 2, 3, 4)]), [1, 2, 3, 4]],
  ["an empty range message", message([8, ""]), [0, 0, 0, 0]],
  ["a typed range after integers", message([1, [7, 7, 9]], [8, numbered(1, 2, 3)]), [1, 2, 1, 3]],
  ["a typed range before integers", message([8, numbered(1, 2, 3)], [1, [7, 7, 9]]), [1, 2, 1, 3]],
  ["the later of two typed ranges", message([9, numbered(5, 5, 6, 6)], [8, message([3, 4])]), [0, 0, 0, 4]],
  ["a negative typed range", message([8, numbered(1, -1, 3)]), undefined],
  ["no range", message([2, "s"]), undefined],
])("an occurrence with %s", (_, occurrence, expected) => {
  const { document, repairs } = decode([2, occurrence]);
  expect([listOf(document.occurrences[0]), repairs.ranges]).toEqual([expected, expected ? 0 : 1]);
});

test("typed enclosing ranges win too, and no range carries over to the next occurrence", () => {
  const at = [1, [1, 2, 3]];
  const { document } = decode(
    [2, message(at, [11, numbered(1, 0, 4, 1)], [7, [9, 9, 9]])],
    [2, message(at)],
    [2, message(at, [10, numbered(1, 0, 8)])],
  );
  expect(document.occurrences.map(({ enclosing }) => listOf(enclosing))).toEqual([
    [1, 0, 4, 1],
    undefined,
    [1, 0, 1, 8],
  ]);
});

test("unknown fields of every wire type are skipped, at every depth", () => {
  const fixed = new BinaryWriter().tag(90, WireType.Bit32).fixed32(1).tag(91, WireType.Bit64).fixed64(1n).finish();
  const noisy = (...fields) => Buffer.concat([fixed, message([92, -1], ...fields, [5000, "x"])]);
  const build = (wrap) =>
    wrap(
      [3, wrap([7, wrap([5, "f()"])], [4, wrap([3, 1], [1, "t"])], [1, "s"])],
      [2, wrap([2, "s"], [8, wrap([3, 4])], [6, wrap([3, "unused"])])],
      [1, "a.go"],
    );
  const [plain, withUnknown] = [message, noisy].map((wrap) => decodeDocument({ bytes: build(wrap), offset: 0 }));
  expect(withUnknown).toEqual(plain);
  expect(plain.document).toMatchObject({ path: "a.go", symbols: [{ signature: "f()" }], occurrences: [{ endCol: 4 }] });
});

test("thousands of similar symbols in one document stay apart", () => {
  const symbols = Array.from({ length: 6000 }, (_, at) => `s m p 1 f${at % 3000}.`);
  const { document } = decode(...symbols.map((symbol) => [2, message([8, ""], [2, symbol])]));
  expect(document.occurrences.map(({ symbol }) => symbol)).toEqual(symbols);
});

test.each([
  [[0x12, 0x05, 0x08], "a field is longer than the message that holds it at byte offset 101"],
  [[0x12, 0x01, 0x08, 0x01], "a number does not end at byte offset 103"],
  [[0x3f], "a field has the unknown wire type 7 at byte offset 100"],
  [[0x00, 0x00], "a field has the number 0 at byte offset 100"],
  [[0x3d, 0x00], "a number is cut short at byte offset 101"],
  // A length of 2^32, whose low 32 bits alone would say 0.
  [[0x0a, 0x80, 0x80, 0x80, 0x80, 0x10], "a field is longer than the message that holds it at byte offset 101"],
])("the bytes %j are corrupt: %s", (bytes, cause) => {
  expect(() => decodeDocument({ bytes: Buffer.from(bytes), offset: 100 })).toThrow(cause);
});
