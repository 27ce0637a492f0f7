import { readFileSync } from "node:fs";
import { kinds } from "@scipfed/ecosystems";
import { errorStatus, routes } from "@scipfed/protocol";
import { expect, test } from "vitest";

const page = readFileSync(new URL("../../docs/api.md", import.meta.url), "utf8");
const section = (title) => page.split(/^## /m).find((text) => text.startsWith(title));
const quoted = (text) => [...text.matchAll(/`([^`]+)`/g)].map((match) => match[1]);
const rowsOf = (title) =>
  section(title)
    .split("\n")
    .filter((line) => line.startsWith("|"))
    .slice(2)
    .map((line) =>
      line
        .slice(1, -1)
        .split("|")
        .map((cell) => cell.trim()),
    );

test("docs/api.md lists every route with its scope and summary", () => {
  const actual = Object.values(routes).map(({ method, path, access, summary }) => [
    `\`${method} ${path}\``,
    access,
    summary,
  ]);
  expect(rowsOf("Routes").sort()).toEqual(actual.sort());
});

test("docs/api.md lists every error code with its status", () => {
  const documented = rowsOf("Errors").flatMap(([status, codes]) => quoted(codes).map((code) => [code, Number(status)]));
  expect(Object.fromEntries(documented)).toEqual(errorStatus);
});

test("docs/api.md lists every kind of symbol", () => {
  expect(quoted(section("Lists").split("is one of")[1]).sort()).toEqual(kinds.toSorted());
});
