import { expect, test } from "vitest";
import { readId } from "./symbol-id.ts";

test.each([
  ["scip-typescript npm typescript 5.9.3 lib/`lib.es5.d.ts`/Array#map().", "Array.map", "typescript 5.9.3"],
  ["scip-python python python-stdlib 3.11 `os.path`/__init__:", "os.path", "python-stdlib 3.11"],
  ["scip-dotnet nuget . . System/String#", "String", undefined],
  ["local 4", "local 4", undefined],
])("%s is called %s", (id, name, owner) => {
  expect(readId(id)).toEqual({ name, package: owner });
});
