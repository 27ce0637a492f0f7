import { PositionEncoding } from "@scipfed/scip/symbols";
import fc from "fast-check";
import { expect, test } from "vitest";
import { SourceText } from "./source-text.ts";

const { utf8, utf16, utf32 } = PositionEncoding;

/** Documents as each indexer writes them. The positions below are those that these indexers gave for such texts. */
const indexers = {
  "scip-typescript": { positionEncoding: 0, packages: ["scip-typescript npm p"], language: "" },
  "scip-python": { positionEncoding: 0, packages: ["scip-python python p"], language: "" },
  "scip-go": { positionEncoding: utf8, packages: ["scip-go gomod p"], language: "go" },
  "rust-analyzer": { positionEncoding: utf8, packages: ["rust-analyzer cargo p"], language: "rust" },
  "scip-java": { positionEncoding: 0, packages: ["scip-java maven p"], language: "java" },
};
type Indexer = keyof typeof indexers;

const text = "\ufefffirst\r\né😀 name\n";

test.each([
  [utf8, [], "", 7],
  [utf16, [], "", 4],
  [utf32, [], "", 3],
  [0, ["scip-typescript npm p"], "", 4],
  [0, ["scip-go gomod p"], "", 7],
  [0, [], "CPP", 7],
  [9, ["cxx . ."], "", 7],
])("in position encoding %i of %j in %j, the name is at column %i", (positionEncoding, packages, language, col) => {
  const source = new SourceText(text, { positionEncoding, packages, language });
  expect(text.slice(source.offsetOf(1, col))).toBe("name\n");
});

test("lines have neither a byte-order mark nor an ending, and a column stops at its line", () => {
  const source = new SourceText(text, indexers["scip-python"]);
  expect([source.lineCount, source.line(0), source.line(9)]).toEqual([2, "first", ""]);
  expect([source.offsetOf(0, 0), source.offsetOf(0, 99)]).toEqual([source.lineStart(0), source.lineStart(1)]);
});

test.each<[Indexer, string[]]>([
  ["scip-typescript", ["\n", "\r\n", "\r", "\u2028", "\u2029"]],
  ["scip-python", ["\n", "\r\n", "\r"]],
  ["scip-java", ["\n", "\r\n", "\r"]],
  ["scip-go", ["\n", "\r\n"]],
  ["rust-analyzer", ["\n", "\r\n"]],
])("%s ends lines at %j and nowhere else", (indexer, ends) => {
  const candidates = ["\n", "\r\n", "\r", "\f", "\v", "\u0085", "\u2028", "\u2029"];
  const linesOf = (end: string): string[] => {
    const source = new SourceText(`a${end}b\nc`, indexers[indexer]);
    return Array.from({ length: source.lineCount }, (_, line) => source.line(line));
  };
  expect(candidates.map(linesOf)).toEqual(
    candidates.map((end) => (ends.includes(end) ? ["a", "b", "c"] : [`a${end}b`, "c"])),
  );
});

test.each<[Indexer, string, number]>([
  ["scip-typescript", "\ufeffexport const ", 13],
  ["scip-python", "\ufeff", 1],
  ["scip-go", "\ufeffpackage p; var ", 18],
  ["rust-analyzer", "\ufeffpub const ", 13],
  ["scip-typescript", "/*é漢😀*/ export const ", 22],
  ["scip-python", '"é漢😀"; ', 8],
  ["scip-go", "package p; /*é漢😀*/ var ", 29],
  ["rust-analyzer", "/*é漢😀*/ pub const ", 24],
  ["scip-java", "/*é漢😀*/ class ", 15],
  ["scip-typescript", "/*\t*/ export const ", 19],
  ["scip-java", "/*\t*/ class ", 17],
  ["scip-java", "\t\tclass ", 8],
  ["scip-java", "\t\tclass\t", 10],
  ["scip-java", "  \tclass ", 14],
])("%s puts a name after %j at column %i, which converts to an editor's and back", (indexer, before, col) => {
  const source = new SourceText(`${before}name;\n`, indexers[indexer]);
  expect(source.text.slice(source.offsetOf(0, col), source.offsetOf(0, col + 4))).toBe("name");
  const shown = before.replace("\ufeff", "");
  const editors = [Buffer.byteLength(shown), shown.length, [...shown].length];
  expect([utf8, utf16, utf32].map((encoding) => source.editorColumn(0, col, encoding))).toEqual(editors);
  expect(editors.map((given, at) => source.indexColumn(0, given, at + 1))).toEqual([col, col, col]);
});

test("a column past the end of its line stays past it", () => {
  const source = new SourceText("漢\n漢字", indexers["scip-go"]);
  expect([source.indexColumn(0, 12, utf16), source.editorColumn(0, 14, utf16)]).toEqual([14, 12]);
  expect([source.indexColumn(1, 12, utf32), source.indexColumn(7, 12, utf32)]).toEqual([16, 12]);
});

test("columns convert between any two encodings, anywhere in any text", () => {
  const characters = fc.array(fc.constantFrom("a", " ", "é", "漢", "😀"), { maxLength: 150, size: "max" });
  const piece = characters.map((each) => each.join(""));
  const encoding = fc.constantFrom(utf8, utf16, utf32);
  const lengthIn = (unit: number, of: string): number =>
    unit === utf8 ? Buffer.byteLength(of) : unit === utf16 ? of.length : [...of].length;
  fc.assert(
    fc.property(piece, piece, piece, encoding, encoding, (above, before, after, own, editors) => {
      const document = { positionEncoding: own, packages: [], language: "" };
      const source = new SourceText(`${above}\n${before}${after}`, document);
      expect(source.editorColumn(1, lengthIn(own, before), editors)).toBe(lengthIn(editors, before));
      expect(source.indexColumn(1, lengthIn(editors, before), editors)).toBe(lengthIn(own, before));
    }),
  );
});
