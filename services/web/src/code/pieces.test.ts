import fc from "fast-check";
import { expect, test } from "vitest";
import { cutLine } from "./pieces.ts";

const textOf = (tokens) => tokens.map(({ text }) => text).join("");

test("however symbols overlap or overrun a line, its text is kept and each link holds its own range", () => {
  const tokens = fc.array(fc.record({ text: fc.string({ minLength: 1, maxLength: 6 }) }));
  const spans = fc.array(fc.tuple(fc.nat(40), fc.nat(8)).map(([start, length]) => ({ start, end: start + length })));
  fc.assert(
    fc.property(tokens, spans, (line, marked) => {
      const pieces = cutLine(line, marked);
      expect(textOf(pieces.flatMap((piece) => piece.tokens))).toBe(textOf(line));
      for (const { span, tokens: inside } of pieces.filter((piece) => piece.span)) {
        expect(textOf(inside)).toBe(textOf(line).slice(span.start, span.end));
      }
    }),
    { seed: 7 },
  );
});
