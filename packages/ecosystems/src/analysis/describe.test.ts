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
const python = "scip-python python p 1 `app.views`/";
const rust = "rust-analyzer cargo p 1 ";
const go = "scip-go gomod p 1 `example.com/trace`/";
const dotnet = "scip-dotnet nuget . . Main/";
const scala = "semanticdb maven . . app/";
const php = "scip-php composer p 1 App/";

test.each([
  [ts, 'module "a.ts"', "module a.ts in "],
  [`${ts}A#`, "class A", "class A in a.ts"],
  [`${ts}A#`, "interface A", "interface A in a.ts"],
  [`${ts}A#`, "type A", "type A in a.ts"],
  [`${ts}A#B.`, "(enum member) B = 1", "enummember B in A"],
  [`${ts}A#\`<constructor>\`().`, "constructor(): A", "constructor constructor in A"],
  [`${ts}A#\`<constructor>\`().(size)`, "(property) size: number", "property size in A"],
  [`${ts}A#\`<get>size\`().`, "get size: number", "property size in A"],
  [`${ts}f().(size)`, "(parameter) size: number", "parameter size in f"],
  [`${ts}f().[T]`, "T: T", "typeparameter T in f"],
  [`${ts}map.`, "var map: <A>(a: A) => A", "function map in a.ts"],
  [`${ts}all.`, "var all: (() => void)[]", "variable all in a.ts"],
  [`${ts}utf80:`, "(property) utf8: string", "property utf8 in a.ts"],
  [`${ts}\`"type"1\`:`, '(property) "type": string', "property type in a.ts"],
  [`${ts}A#typeLiteral3:id.`, "(property) id: string", "property id in A"],
  [`${python}__init__:`, "(module) app.views", "module app.views in "],
  [`${python}A#`, "@dataclass\nclass A(Base):", "class A in app.views"],
  [`${python}A#name().`, "@cached_property\ndef name(self):", "property name in A"],
  [`${python}A#__init__().`, "def __init__(self):", "constructor __init__ in A"],
  [`${python}request.request.`, "", "variable request in app.views"],
  [`${rust}crate/`, "extern crate engine", "module engine in "],
  [`${rust}shapes/Circle#`, "pub struct Circle", "struct Circle in shapes"],
  [`${rust}shapes/Circle#`, "", "type Circle in shapes"],
  [`${rust}shapes/impl#[Circle]new().`, "pub fn new() -> Self", "method new in Circle"],
  [`${rust}shapes/impl#[Circle][Drawable]draw().`, "fn draw(&self)", "method draw in Circle"],
  [`${rust}shapes/Circle#Drawable#draw().`, "fn draw(&self)", "method draw in Circle"],
  [`${rust}shapes/Shape#Square#side.`, "side: u8", "field side in Square"],
  [`${rust}log!`, "macro_rules! log", "macro log in "],
  [go, "package trace", "package trace in "],
  [`${go}Span#`, "type Span struct{}", "struct Span in example.com/trace"],
  [`${go}Key.`, "const Key untyped string", "constant Key in example.com/trace"],
  [`${dotnet}A#Size.`, "public int A.Size { get; set; }", "property Size in A"],
  [`${dotnet}A#Changed#`, "Public Event A.Changed As EventHandler", "event Changed in A"],
  [`${dotnet}A#\`.ctor\`(+1).`, "public A.A(int a)", "constructor constructor in A"],
  [`${dotnet}A#\`\`#`, "", "unknown A in "],
  [`${scala}Job.`, "case object Job", "object Job in app"],
  [`${scala}Job#`, "sealed trait Job", "trait Job in app"],
  [`${php}Suit#Hearts.`, "case Hearts = 'h';", "enummember Hearts in Suit"],
  [`${php}A#$size.`, "public int $size", "field $size in A"],
])("%s with %j is the %s", (symbol, signature, expected) => {
  const { kind, name, container } = describe(symbol, { signature });
  expect(`${kind} ${name} in ${container}`).toBe(expected);
});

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
