import fc from "fast-check";
import { expect, test } from "vitest";
import { isLocalSymbol, parseDescriptors, splitPackage, splitSymbol, unescapeField } from "./grammar.ts";

const seeded = { seed: 20_261, numRuns: 2000 };
const awkward = fc.constantFrom(..."ab_$+-1 ./#:!()[]`é😀");
const text = fc.string({ unit: awkward, minLength: 1, maxLength: 6 });

// The grammar cannot tell a space that opens a field from one that closes the field before, nor "." from nothing.
const field = text.filter((value) => !value.startsWith(" ") && value !== ".");
const spellField = (value) => (value === "" ? "." : value.replaceAll(" ", "  "));

const endings = { namespace: "/", type: "#", term: ".", meta: ":", macro: "!" };
const descriptor = fc.oneof(
  fc.record({ name: text, suffix: fc.constantFrom(...Object.keys(endings), "parameter", "typeParameter") }),
  fc.record({ name: text, suffix: fc.constant("method"), disambiguator: fc.constantFrom("", "+1", "a_2") }),
);

function spell({ name, suffix, disambiguator }) {
  const quoted = /^[\w$+-]+$/.test(name) ? name : `\`${name.replaceAll("`", "``")}\``;
  if (suffix === "method") return `${quoted}(${disambiguator}).`;
  return suffix === "parameter" ? `(${quoted})` : suffix === "typeParameter" ? `[${quoted}]` : quoted + endings[suffix];
}

test("any symbol that the grammar can spell parses back to what it was made of", () => {
  const optional = fc.oneof(field, fc.constant(""));
  const fields = fc.tuple(field, optional, optional, optional);
  fc.assert(
    fc.property(fields, fc.array(descriptor, { minLength: 1, maxLength: 5 }), (head, descriptors) => {
      const pieces = splitSymbol([...head.map(spellField), descriptors.map(spell).join("")].join(" "));
      const { scheme, manager, name } = splitPackage(pieces.package);
      expect([scheme, manager, name, pieces.version].map(unescapeField)).toEqual(head);
      expect(parseDescriptors(pieces.descriptors)).toEqual(descriptors);
    }),
    seeded,
  );
});

test("any text at all is either split so that it joins up again, or left whole", () => {
  let split = 0;
  fc.assert(
    fc.property(fc.array(text, { maxLength: 8 }), (words) => {
      const symbol = words.join(" ");
      const pieces = splitSymbol(symbol);
      expect(parseDescriptors(symbol)?.every(({ name }) => name !== "") ?? true).toBe(true);
      if (pieces === undefined) return;
      split++;
      expect(`${pieces.package} ${pieces.version} ${pieces.descriptors}`).toBe(symbol);
    }),
    seeded,
  );
  expect(split).toBeGreaterThan(300);
});

test.each(["", "a", "``#", "`a#", "a(.", "a()", "(a]", "[a", "()", "a#b", "a b#"])(
  "%j fails the grammar",
  (spelled) => {
    expect(parseDescriptors(spelled)).toBeUndefined();
  },
);

test.each(["local 1", "local 13(t)", "local a b c d e."])("%j is local", (symbol) => {
  expect([isLocalSymbol(symbol), splitSymbol(symbol)]).toEqual([true, undefined]);
});

test.each(["word", "a b c d", "a b c d ", " b c d e."])("%j has no package", (symbol) => {
  expect([isLocalSymbol(symbol), splitSymbol(symbol)]).toEqual([false, undefined]);
});

test("an unquoted name may hold letters beyond ASCII, as indexers write them", () => {
  expect(parseDescriptors("Größe#")).toEqual([{ name: "Größe", suffix: "type" }]);
});
