import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { isRoot } from "./account.ts";
import { prepareHome } from "./home.ts";

function folder(mode) {
  const path = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), "scipfed-home-")));
  fs.chmodSync(path, mode);
  onTestFinished(() => fs.rmSync(path, { recursive: true, force: true }));
  return path;
}

function prepare(dataDir) {
  const home = prepareHome(dataDir);
  onTestFinished(() => fs.rmSync(home, { recursive: true, force: true }));
  return home;
}

test("other programs' files and the data folder's mode stay as they are", () => {
  const dataDir = folder(0o755);
  fs.mkdirSync(join(dataDir, "postgres"));
  fs.writeFileSync(join(dataDir, "ckb.db"), "theirs");
  expect(prepare(dataDir)).toBe(join(dataDir, "scipfed-postgres"));
  expect(fs.readdirSync(dataDir).sort()).toEqual(["ckb.db", "postgres", "scipfed-postgres"]);
  expect(fs.statSync(dataDir).mode & 0o777).toBe(0o755);
});

test("a folder that has our name and somebody else's files is refused", () => {
  const dataDir = folder(0o755);
  fs.mkdirSync(join(dataDir, "scipfed-postgres/notes"), { recursive: true });
  expect(() => prepareHome(dataDir)).toThrow("was not made by scipfed");
  expect(fs.readdirSync(join(dataDir, "scipfed-postgres"))).toEqual(["notes"]);
});

test.each(["file", "file/data"])("%s is refused as a data folder", (path) => {
  const parent = folder(0o755);
  fs.writeFileSync(join(parent, "file"), "");
  expect(() => prepareHome(join(parent, path))).toThrow("it is a file, or lies below one");
});

test("a link to a database that is gone is an error, never a silent fresh start", () => {
  const dataDir = folder(0o755);
  fs.symlinkSync(join(dataDir, "unmounted"), join(dataDir, "scipfed-postgres"));
  expect(() => prepareHome(dataDir)).toThrow(/unmounted, which is gone/);
});

test.each(["700", "777"])("below a folder of mode %s, root's home lies elsewhere and follows a rename", (mode) => {
  const parent = folder(mode);
  const home = prepare(join(parent, "data"));
  expect(home.startsWith(parent)).toBe(!isRoot());
  fs.writeFileSync(join(home, "evidence"), "");
  fs.renameSync(join(parent, "data"), join(parent, "renamed"));
  expect(fs.readdirSync(prepare(join(parent, "renamed")))).toContain("evidence");
  expect(fs.readdirSync(prepare(join(parent, "data")))).not.toContain("evidence");
});

test("a home that belongs to another user is refused", () => {
  const dataDir = folder(0o755);
  const entry = join(dataDir, "scipfed-postgres");
  if (isRoot()) {
    fs.mkdirSync(entry);
    fs.chownSync(entry, 12345, 12345);
  } else {
    // Only root can give a folder away, so point at one that is root's already.
    fs.symlinkSync("/", entry);
  }
  expect(() => prepareHome(dataDir)).toThrow(/belongs to the user with id \d+/);
});

test("a path that initdb would pass to a shell is never used", () => {
  const dataDir = join(folder(0o755), "cost$HOME");
  if (isRoot()) expect(prepare(dataDir)).not.toContain("$");
  else expect(() => prepareHome(dataDir)).toThrow("choose a --data-dir without");
});
