import fc from "fast-check";
import { expect, test } from "vitest";
import { cleanRoot, comparePaths, resolvePath } from "./paths.ts";

const nowhere = { root: "", projectRoot: "", prefix: "" };

test.each([
  ["src/a.ts", {}, "src/a.ts", undefined],
  [".\\src\\a.ts", {}, "src/a.ts", "normalised_path"],
  ["src//b/../a.ts", { root: "web" }, "web/src/a.ts", "normalised_path"],
  ["/ci/app/a.ts", { projectRoot: "file:///ci/app/" }, "a.ts", "absolute_path"],
  ["/my app/a.ts", { projectRoot: "file:///my%20app" }, "a.ts", "absolute_path"],
  ["/100%/a.ts", { projectRoot: "file:///100%" }, "a.ts", "absolute_path"],
  ["c:\\App\\a.cs", { projectRoot: "file:///C:/app" }, "a.cs", "absolute_path"],
  ["file:///ci/app/a.ts", { prefix: "/ci/app" }, "a.ts", "absolute_path"],
  ["/ci/application/a.ts", { projectRoot: "file:///ci/app", root: "web" }, "/ci/application/a.ts", "absolute_path"],
  ["../cache/a.go", {}, undefined, "path_outside_root"],
  ["a/../../b.go", { root: "deep/down" }, undefined, "path_outside_root"],
  ["", {}, undefined, "unusable_path"],
  ["src/", {}, undefined, "unusable_path"],
  ["é".repeat(1025), {}, undefined, "unusable_path"],
])("%j in %j resolves to %j", (stated, context, path, warning) => {
  expect(resolvePath(stated, { ...nowhere, ...context })).toEqual({ path, warning });
});

test("a resolved path stays inside the repository, and resolves to itself", () => {
  const unit = fc.constantFrom("a", "b.ts", "/", "\\", ".", "..", "c:");
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 8 }), (stated) => {
      const { path } = resolvePath(stated, nowhere);
      if (path === undefined) return;
      expect(path).not.toMatch(/(^|\/)\.\.?(\/|$)|\\|\/\//);
      expect(resolvePath(path, nowhere).path).toBe(path);
    }),
    { seed: 7, numRuns: 5000 },
  );
});

test("paths are ordered as their UTF-8 bytes are", () => {
  const path = fc.string({ unit: fc.constantFrom(..."a/é\uffee😀😁"), maxLength: 4 });
  fc.assert(
    fc.property(path, path, (a, b) => Math.sign(comparePaths(a, b)) === Buffer.compare(Buffer.from(a), Buffer.from(b))),
    { seed: 7, numRuns: 2000 },
  );
});

test("a root is a folder inside the repository", () => {
  expect(["./web/", "/web", ".", "a/../..", "a\\b"].map(cleanRoot)).toEqual(["web", "web", "", undefined, "a/b"]);
});
