import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { prepareNpmCopy } from "./npm-copy.ts";

const named = (version) => `binaries-${process.platform}-${process.arch}-${version}`;

function homeWith(...folders) {
  const home = mkdtempSync(join(tmpdir(), "scipfed-binaries-"));
  onTestFinished(() => rmSync(home, { recursive: true }));
  for (const folder of folders) mkdirSync(join(home, folder));
  return home;
}

test("the package's version replaces an older minor one and an interrupted copy, and runs with its own links", () => {
  const home = homeWith(named("18.0.0"), "binaries-unfinished");
  const bin = prepareNpmCopy(home, "18");
  expect(readdirSync(home).map((name) => join(home, name, "bin"))).toEqual([bin]);
  expect(execFileSync(join(bin, "initdb"), ["--version"], { encoding: "utf8" })).toMatch(/\(PostgreSQL\) 18\./);
});

test("data of another major version keeps the binaries that made it", () => {
  const home = homeWith(named("17.2.0"));
  expect(prepareNpmCopy(home, "17")).toBe(join(home, named("17.2.0"), "bin"));
  expect(readdirSync(home)).toEqual([named("17.2.0")]);
});
