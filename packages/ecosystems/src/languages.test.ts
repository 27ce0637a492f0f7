import { LanguageSchema } from "@c4312/scip";
import { expect, test } from "vitest";
import { canonicalLanguage, languageOf } from "./languages.ts";

test("every language of the schema has one spelling, by name or by number", () => {
  const stated = LanguageSchema.values.filter(({ number }) => number > 0);
  const byName = stated.map(({ name }) => canonicalLanguage(name));
  expect(stated.length).toBeGreaterThan(100);
  expect(stated.map(({ number }) => canonicalLanguage(String(number)))).toEqual(byName);
  expect(byName.filter((name) => !/^[a-z]+$/.test(name))).toEqual([]);
});

test.each([
  ["C#", "csharp"],
  ["Visual Basic", "visualbasic"],
  ["TypeScriptReact", "typescript"],
  ["Gleam", "gleam"],
  ["UnspecifiedLanguage", ""],
  ["0", ""],
  ["87", ""],
  ["9999", ""],
])("%j is spelled %j", (stated, expected) => {
  expect(canonicalLanguage(stated)).toBe(expected);
});

test("the extension decides only where the index is silent", () => {
  const found = [languageOf("", "a/B.TSX"), languageOf("cpp", "a.h"), languageOf("", "a.ts/Makefile")];
  expect(found).toEqual(["typescript", "cpp", ""]);
});
