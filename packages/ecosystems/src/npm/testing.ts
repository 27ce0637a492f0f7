import type { Examples } from "../testing.ts";

export const examples: Examples = {
  prefix: "scip-typescript npm p 1.0.0 ",
  descriptions: [
    ["`a.ts`/", 'module "a.ts"', "module a.ts in "],
    ["`a.ts`/A#", "class A", "class A in a.ts"],
    ["`a.ts`/A#", "interface A", "interface A in a.ts"],
    ["`a.ts`/A#", "type A", "type A in a.ts"],
    ["`a.ts`/A#B.", "(enum member) B = 1", "enummember B in A"],
    ["`a.ts`/A#`<constructor>`().", "constructor(): A", "constructor constructor in A"],
    ["`a.ts`/A#`<constructor>`().(size)", "(property) size: number", "property size in A"],
    ["`a.ts`/A#`<get>size`().", "get size: number", "property size in A"],
    ["`a.ts`/f().(size)", "(parameter) size: number", "parameter size in f"],
    ["`a.ts`/f().[T]", "T: T", "typeparameter T in f"],
    ["`a.ts`/map.", "var map: <A>(a: A) => A", "function map in a.ts"],
    ["`a.ts`/all.", "var all: (() => void)[]", "variable all in a.ts"],
    ["`a.ts`/utf80:", "(property) utf8: string", "property utf8 in a.ts"],
    ['`a.ts`/`"type"1`:', '(property) "type": string', "property type in a.ts"],
    ["`a.ts`/A#typeLiteral3:id.", "(property) id: string", "property id in A"],
  ],
  matches: [
    ["src/`a.ts`/f().", ["src/`a.ts`/f().", "src/`b.ts`/f()."], [0]],
    ["dist/dts/`Array.d.ts`/map.", ["src/`Option.ts`/map.", "src/`Array.ts`/map."], [1]],
    ["dist/`index.d.ts`/map.", ["src/`Option.ts`/map.", "src/`Array.ts`/map."], [0, 1]],
    ["dist/dts/`a.d.ts`/A#size.", ["src/`a.ts`/A#`<constructor>`().(size)", "src/`a.ts`/B#size."], [0]],
    ["dist/dts/`Array.d.ts`/", ["src/`index.ts`/", "src/`Array.ts`/"], [1]],
    ["dist/`bundle.d.ts`/", ["src/deep/`index.ts`/", "src/`index.ts`/", "src/`Array.ts`/"], [1]],
    ["src/`a.ts`/A#typeLiteral3:id.", ["src/`a.ts`/A#typeLiteral3:id."], []],
  ],
  calls: [
    ["«f»(1);", "`a.ts`/f().", true],
    ["«f»<A>(1);", "`a.ts`/f().", true],
    ["new «A»;", "`a.ts`/A#", true],
    ["items.map(«f»);", "`a.ts`/f().", false],
    ["a.«size» < b;", "`a.ts`/A#`<get>size`().", false],
  ],
  firstIdentities: [
    ["src/`a.ts`/A#f().(x)", "A#f()."],
    ["dist/`Effect.d.ts`/", "/Effect"],
    ["src/`a.ts`/A#`<constructor>`().(size)", "A#size."],
  ],
  testFiles: ["src/a.spec.ts", "src/__tests__/a.ts", "types/a.test-d.ts"],
};
