import { expect, test } from "vitest";
import { recipeOf } from "./recipe.ts";
import { textOf } from "./symbol-text.ts";

test.each([
  [{ name: "parseHTTPHeader_v2" }, "parse HTTP Header v2"],
  [{ name: "listURLs" }, "list URLs"],
  [{ name: "größeÄndern" }, "größe Ändern"],
  [{ name: "+=", container: "BigInt" }, "Big Int +="],
  [{ name: "" }, "unnamed"],
  [{ name: "add", signature: "add(\r\n  a\r\n)", documentation: "Adds.\n\n\0Twice." }, "add\nadd( a )\nAdds. Twice."],
])("%j is embedded as %j", (symbol, text) => {
  expect(textOf(symbol)).toBe(text);
});

test("each field is cut by itself, and never inside a character", () => {
  const long = `x${"😀".repeat(100_000)}`;
  const text = textOf({ name: "n".repeat(9999), signature: long, documentation: long });
  expect(text.split("\n").map((line) => line.length)).toEqual([100, 160, 600]);
  expect(text.isWellFormed()).toBe(true);
});

test("a recipe changes with the model and with all that a repository can hide, but not with the endpoint's address", () => {
  const settings = { model: "m", url: "http://localhost:1", text_prefix: "" };
  const shown = { names: true, paths: true, docs: true, signatures: true, prefix: "" };
  const recipes = [
    ...[{}, { model: "n" }, { url: undefined }, { text_prefix: "passage: " }].map((change) =>
      recipeOf({ ...settings, ...change }, shown),
    ),
    ...[{ names: false }, { paths: false }, { docs: false }, { signatures: false }, { prefix: "a/" }].map((change) =>
      recipeOf(settings, { ...shown, ...change }),
    ),
  ];
  expect(new Set(recipes).size).toBe(9);
  expect(Math.min(...recipes)).toBeGreaterThanOrEqual(0);
  expect(recipeOf({ ...settings, url: "http://localhost:2" }, shown)).toBe(recipes[0]);
});
