import { mkdtempSync, readFileSync, renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, expect, test } from "vitest";
import { makeScratch } from "../../../test/support/cli.ts";
import { initRepository, writeFiles } from "../../../test/support/git.ts";
import { Checkout } from "./checkout.ts";

const scratch = makeScratch();
afterAll(scratch.remove);

const text = "first();\nsecond();\nthird();\n";
const units = { editor: "utf-16" };

function repository(files = { "src/a.ts": text }) {
  const folder = mkdtempSync(join(scratch.path, "case-"));
  const made = initRepository(join(folder, "main"));
  return { ...made, folder, uploaded: made.commit(files) };
}

/** Where the snapshot's second line of a file is now, or why it is nowhere. */
async function secondLine(checkout, snapshot, path = "src/a.ts") {
  const { place, lost } = await (await checkout.mappingTo(snapshot)).toCheckout({ path, line: 2, col: 1 }, units);
  return lost ?? `${place.path}:${place.line}`;
}

test("one open checkout notices a save, an unsaved edit, a plain mv and a deletion, and leaves git's index alone", async () => {
  const { path: top, uploaded: commit } = repository();
  const index = readFileSync(join(top, ".git/index"));
  const checkout = await Checkout.open(join(top, "src/not yet/there.ts"));
  const seen = [await secondLine(checkout, { commit })];
  for (const change of [
    () => writeFiles(top, { "src/a.ts": `\n${text}` }),
    () => checkout.setUnsaved("src/a.ts", `\n\n${text}`),
    () => checkout.setUnsaved("src/a.ts", undefined),
    () => renameSync(join(top, "src/a.ts"), join(top, "b.ts")),
    () => renameSync(join(top, "b.ts"), join(top, ":c*.ts")),
    () => writeFiles(top, { ":c*.ts": null }),
  ]) {
    change();
    seen.push(await secondLine(checkout, { commit }));
  }
  expect(seen).toEqual(["src/a.ts:2", "src/a.ts:3", "src/a.ts:4", "src/a.ts:3", "b.ts:3", ":c*.ts:3", "deleted"]);
  expect(readFileSync(join(top, ".git/index"))).toEqual(index);
});

test("a linked worktree with a detached HEAD and CRLF works through links, and notices its own commits", async () => {
  const { folder, git, uploaded: commit } = repository();
  git("config", "core.autocrlf", "true");
  const top = join(folder, "work tree");
  git("worktree", "add", "--detach", top);
  symlinkSync(top, join(folder, "link"));
  symlinkSync("src", join(top, "inner"));
  const checkout = await Checkout.open(join(folder, "link/src"));
  expect(checkout.pathOf(pathToFileURL(join(folder, "link/inner/a.ts")).href)).toBe("src/a.ts");
  expect(checkout.pathOf(join(folder, "main/src/a.ts"))).toBeUndefined();
  expect(checkout.textOf("src/a.ts")).toContain("\r\n");
  expect(await (await checkout.mappingTo({ commit })).distance()).toEqual({ commits: 0, commitsAhead: 0, files: 0 });

  writeFiles(top, { "src/a.ts": `\n${text}`.replaceAll("\n", "\r\n") });
  git("-C", top, "commit", "--all", "--message=Edit");
  expect(await checkout.state()).toMatchObject({
    head: git("-C", top, "rev-parse", "HEAD"),
    branch: undefined,
    repo: "main",
  });
  expect(await secondLine(checkout, { commit })).toBe("src/a.ts:3");
  expect(await (await checkout.mappingTo({ commit })).distance()).toEqual({ commits: 1, commitsAhead: 0, files: 1 });
});

test.each([
  ["on a branch", () => {}, "main"],
  ["with a tag called HEAD", (git) => git("update-ref", "refs/tags/HEAD", "HEAD"), "main"],
  ["before a branch's first commit", (git) => git("checkout", "--orphan", "new"), "new"],
])("HEAD and the branch are read from a subfolder %s", async (_, change, branch) => {
  const { path: top, git, uploaded } = repository();
  change(git);
  const checkout = await Checkout.open(join(top, "src"));
  const folder = { top: checkout.top, own: join(checkout.top, ".git"), shared: join(checkout.top, ".git") };
  const head = branch === "main" ? uploaded : undefined;
  expect(await checkout.state()).toMatchObject({ head, branch, folder, repo: "main" });
});

test("each file is compared with the commit of its own part", async () => {
  const paths = ["web/a.ts", "a.ts", "web/a.go"];
  const all = (content) => Object.fromEntries(paths.map((path) => [path, content]));
  const { path: top, commit, uploaded: first } = repository(all(text));
  const [second, third] = [commit(all(`\n${text}`)), commit(all(`\n\n${text}`))];
  writeFiles(top, all(`\n\n\n${text}`));
  const parts = [
    { root: "web", indexer: "scip-typescript", commit: first },
    { indexer: "scip-typescript", commit: second },
    { indexer: "scip-go", commit: third },
  ];
  const mapping = await (await Checkout.open(top)).mappingTo({ commit: third, parts });
  const mapped = await Promise.all(paths.map((path) => mapping.toSnapshot({ path, line: 4, col: 1 }, units)));
  expect(mapped.map(({ place }) => place.line)).toEqual([1, 2, 3]);
});

test("lines end where editors end them, though the indexer also ends one at U+2028", async () => {
  const { path: top, uploaded: commit } = repository({ "src/a.ts": "// \u2028\nfirst();\nsecond();\n" });
  const mapping = await (await Checkout.open(top)).mappingTo({ commit });
  expect((await mapping.toSnapshot({ path: "src/a.ts", line: 2, col: 1 }, units)).place.line).toBe(3);
});

test("a file that a sparse checkout leaves out has not gone, and nothing outside the checkout is read", async () => {
  const { path: top, folder, git, uploaded: commit } = repository({ "src/a.ts": text, "kept/b.ts": text });
  git("sparse-checkout", "set", "kept");
  writeFiles(folder, { "outside.ts": text });
  symlinkSync(join(folder, "outside.ts"), join(top, "link.ts"));
  const checkout = await Checkout.open(top);
  expect(await secondLine(checkout, { commit })).toBe("src/a.ts:2");
  expect(["../outside.ts", "link.ts", ".git/config"].flatMap((path) => checkout.textOf(path) ?? [])).toEqual([]);
});
