import { symbolAt } from "@scipfed/scip";
import { expect, test } from "vitest";
import { kindOf } from "./document.ts";
import { isInTest } from "./test-code.ts";
import { analyseMarked } from "./testing.ts";

const prefix = "rust-analyzer cargo p 1.0.0 ";

function inTests(marked, options = {}) {
  const document = analyseMarked(prefix, marked, options);
  const all = [...document.occurrences.symbol.keys()];
  return all.filter((at) => isInTest(document, at)).map((at) => document.symbols[symbolAt(document, at)]);
}

const file = `⟦fn «area=area().»() { «a|a().»() }⟧
⟦#[cfg(test)]
mod «tests=tests/» {
    use super::«b|b().»;
    ⟦fn «helper=tests/helper().»() { «c|c().»() }⟧
}⟧
⟦#[«test|macros/builtin/test:»]
fn «loose=loose().»() { «d|d().»() }⟧
⟦#[cfg(test)]
fn «sample=sample().»() { «e|e().»() }⟧
⟦/// Not under #[cfg(test)].
#[cfg(not(test))]
fn «latest=contest/latest().»() { «f|f().»() }⟧`;

const evident = ["tests/", "b().", "tests/helper().", "c().", "macros/builtin/test:", "loose().", "d()."];

test("a module of tests and a function marked as a test hold test code, and their neighbours do not", () => {
  expect(inTests(file, { withSource: false })).toEqual(evident);
});

test("with source, so does whatever is compiled only for tests", () => {
  expect(inTests(file)).toEqual([...evident, "sample().", "e()."]);
});

test("without enclosing ranges, a use belongs to the definition above it", () => {
  const marked = "fn «a=a().»() { «b|b().»() }\nmod «tests=tests/» { fn «c=tests/c().»() { «d|d().»() } }";
  expect(inTests(marked)).toEqual(["tests/", "tests/c().", "d()."]);
});

test("a test keeps its kind", () => {
  expect(kindOf(analyseMarked(prefix, "fn «c=tests/c().»() {}"), 0)).toBe("function");
});

test("in other languages a module's name makes no test", () => {
  expect(isInTest(analyseMarked("scip-python python p 1 ", "def «get=tests/get().»(): pass"), 0)).toBe(false);
});
