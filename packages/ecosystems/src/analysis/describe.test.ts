import { SymbolInformation_Kind as ScipKind } from "@c4312/scip";
import { emptyDocument, emptyInformation } from "@scipfed/scip";
import { normalise } from "@scipfed/store/format";
import { expect, test } from "vitest";
import { analyse } from "./analyse.ts";
import { CALLABLE, kindOf } from "./document.ts";
import { splitProse } from "./prose.ts";

function describe(symbol, information = {}) {
  const occurrences = [{ line: 0, col: 0, endLine: 0, endCol: 1, symbol, roles: 1 }];
  const symbols = [{ ...emptyInformation(symbol), ...information }];
  const { document, descriptions } = analyse(normalise({ ...emptyDocument("a"), occurrences, symbols }));
  return { ...descriptions[0], kind: kindOf(document, 0), callable: (document.kinds[0] & CALLABLE) !== 0 };
}

const ts = "scip-typescript npm p 1 `a.ts`/";

test.each([
  [ScipKind.Struct, "struct"],
  [ScipKind.TypeAlias, "type"],
  [ScipKind.Protocol, "interface"],
  [ScipKind.Signature, "struct"],
  // Dart's mixin and C++'s concept, which are newer than the generated code.
  [85, "trait"],
  [86, "interface"],
  [9999, "class"],
])("a type of the stated kind %i is a %s", (kind, expected) => {
  expect(describe(`${ts}A#`, { kind, displayName: "Shown" })).toMatchObject({ kind: expected, name: "Shown" });
});

test.each([
  ["(property) next: (value: T) => void", true],
  ["(property) next: ((value: T) => void) | undefined", true],
  ["(property) next: { (a: A): B; (): B }", true],
  ["struct field next func(int)", true],
  ["(property) next: (string | number)[]", false],
  ["(property) next: Map<string, () => void>", false],
])("whether %j can be called is %s", (signature, callable) => {
  expect(describe(`${ts}A#next.`, { signature }).callable).toBe(callable);
});

test.each([
  [["```ts\nclass A\n```", "One.", "Two."], "", "class A", "One.\n\nTwo."],
  [["```cs\nclass A\n```", "---", "One."], "", "class A", "One."],
  [["One.", "```ts\nnew A()\n```"], "", "", "One.\n\n```ts\nnew A()\n```"],
  [["```rust\nA::new()\n```"], "struct B", "struct B", "```rust\nA::new()\n```"],
  [["```go\nfunc f()\n```", "One."], "func f()", "func f()", "One."],
  [["(module) bin.django-admin"], "", "(module) bin.django-admin", ""],
  [["```python\ndef f():\n```", "\n    One.\n\n    Two.\n    "], "", "def f():", "One.\n\nTwo."],
  [["```never closed"], "", "", "```never closed"],
])("of %j and %j, the signature is %j", (documentation, given, signature, rest) => {
  expect(splitProse({ documentation, signature: given })).toEqual({ signature, documentation: rest });
});

test("an enum constant is named without the arguments that scip-java puts in its display name", () => {
  expect(describe("scip-java maven maven/a/b 1 a/Lookup#DNS.", { displayName: "DNS(KEY, lookup())" }).name).toBe("DNS");
});
