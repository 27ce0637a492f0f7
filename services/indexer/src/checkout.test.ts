import { execFileSync } from "node:child_process";
import { existsSync, lstatSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { isBranchName } from "@scipfed/protocol";
import { afterAll, expect, test } from "vitest";
import { makeScratch } from "../../../test/support/cli.ts";
import { initRepository } from "../../../test/support/git.ts";
import { checkOut } from "./checkout.ts";
import { gitEnvironment } from "./environment.ts";

const scratch = makeScratch();
afterAll(scratch.remove);

const origin = initRepository(join(scratch.path, "origin"), "trunk");
symlinkSync("../outside", join(origin.path, "link"));
const first = origin.commit({ "a.txt": "first" });
const second = origin.commit({ "a.txt": "second" });
origin.git("branch", "fix/$(x);ü", first);

let folders = 0;
async function fetch(wanted) {
  const cwd = join(scratch.path, `checkout-${folders++}`);
  mkdirSync(cwd);
  const env = gitEnvironment({ PATH: process.env.PATH, HOME: scratch.path, GIT_DIR: join(origin.path, ".git") });
  const checkout = await checkOut({ url: origin.path, ...wanted }, { cwd, env, onOutput() {} });
  return { ...checkout, cwd, text: readFileSync(join(cwd, "a.txt"), "utf8") };
}

test("with no branch, the tip of the remote's default branch is fetched", async () => {
  expect(await fetch({})).toMatchObject({ branch: "trunk", commit: second, commitTime: 1_700_000_002, text: "second" });
});

test("a branch's name is only a name, and a commit need not be a tip", async () => {
  expect(await fetch({ branch: "fix/$(x);ü" })).toMatchObject({ commit: first, text: "first" });
  expect(await fetch({ branch: "trunk", commit: first })).toMatchObject({ branch: "trunk", commit: first });
});

test("a link arrives as a plain file, and the URL is recorded nowhere", async () => {
  const { cwd } = await fetch({});
  expect(lstatSync(join(cwd, "link")).isFile()).toBe(true);
  expect(() => execFileSync("grep", ["-r", origin.path, cwd])).toThrow(expect.objectContaining({ status: 1 }));
});

test("a missing branch, a missing repository and an empty one each fail with the cause", async () => {
  await expect(fetch({ branch: "gone" })).rejects.toThrow("couldn't find remote ref refs/heads/gone");
  await expect(fetch({ url: join(scratch.path, "none") })).rejects.toMatchObject({ code: "fetch_failed" });
  await expect(fetch({ url: initRepository(join(scratch.path, "empty")).path })).rejects.toThrow("no default branch");
});

test("a URL is never an option or a command", async () => {
  const mark = join(scratch.path, "mark");
  for (const url of [`--upload-pack=touch ${mark}`, `ext::touch ${mark}`]) {
    await expect(fetch({ url })).rejects.toMatchObject({ code: "fetch_failed" });
    await expect(fetch({ url, branch: "trunk" })).rejects.toMatchObject({ code: "fetch_failed" });
  }
  expect(existsSync(mark)).toBe(false);
});

test("the names that the API takes for branches are those that git takes", () => {
  const names =
    "main a/b ü a.b a@b +a a.lock a.lock/b -a --help .a a/.b a..b a. a/ /a a//b a:b a~ a^ a? a* a[ a\\b a@{1} HEAD"
      .split(" ")
      .concat("", "a b", "a\nb");
  const gitTakes = (name) => {
    try {
      return origin.git("check-ref-format", "--branch", name) === name;
    } catch {
      return false;
    }
  };
  expect(names.filter(isBranchName)).toEqual(names.filter(gitTakes));
});
