import { expect, test } from "vitest";
import { replaceVersions, slotsOf, versionsAt } from "./versions.ts";

test.each([
  [undefined, ["2", "1"], ["1", "2"]],
  [["1"], ["2"], ["2"]],
  [
    ["1", "2"],
    ["2", "3"],
    ["3", "2"],
  ],
  [["1", "2"], ["2"], [null, "2"]],
  [
    [null, "2"],
    ["1", "2", "3"],
    ["1", "2", "3"],
  ],
])("the slots %j, given the versions %j, become %j", (slots, versions, expected) => {
  expect(replaceVersions({ p: slots, gone: ["1"] }, new Map([["p", new Set(versions)]]))).toEqual({ p: expected });
});

test.each([
  [["1", "5"], []],
  [
    ["2", "5"],
    [1, 0],
  ],
])("a document with the versions %j is in the slots %j", (versions, slots) => {
  const table = { p: ["1", "2"], q: ["5"] };
  expect(slotsOf(table, { packages: ["p", "q"], versions })).toEqual(slots);
  expect(versionsAt(table, ["p", "q"], slots)).toEqual(versions);
});
