import { chmodSync, existsSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { commandFor, runCli } from "../support/cli.ts";
import { get } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { checkoutOf, light } from "./support.ts";

const server = await startServer();
afterAll(() => server.stop());
const scipfed = commandFor(server);

const packages = {
  "tsconfig.json": light,
  "a/package.json": { name: "a", dependencies: { "left-pad": "1" } },
  "a/a.ts": "export const a = 1;",
  "b/package.json": { name: "b" },
  "b/b.ts": "export const b = 1;",
};

async function held(repo) {
  const [{ parts }] = (await get(server, "/v1/snapshots", { repo })).snapshots;
  const { documents } = await get(server, "/v1/manifest", { repo, root: "." });
  return { parts, files: documents.map(({ path }) => path).filter(Boolean) };
}

test("a dry run needs no server, and prints projects, commands and what would be missed", async () => {
  const { path } = checkoutOf({ ...packages, "tools/gen.rb": "" });
  const { code, stdout, stderr } = await runCli(["index", "--dry-run"], { cwd: path });
  expect(stdout).toMatch(
    /^scip-typescript in a: 1 source file\n {2}\S.* index .*\nscip-typescript in b: 1 source file\n/,
  );
  expect(stdout).toContain("1 not indexed, no indexer is set up for Ruby: tools/gen.rb");
  expect(stderr).toContain("missing: left-pad\n  To install them: cd a && npm install");
  expect(code).toBe(0);
});

test.each([
  ["lib/tests", "a.py", "pyproject.toml"],
  ["lib/src", "a.ts", "package.json"],
])("%s, with %s, is said to be a piece of the project of the %s above it", async (folder, file, manifest) => {
  const { path } = checkoutOf({ [`lib/${manifest}`]: "", [`${folder}/${file}`]: "" });
  const inside = await runCli(["index", "--dry-run"], { cwd: join(path, folder) });
  expect(inside.stderr).toContain(`only a piece of the project of ../${manifest}.`);
  expect(inside.stderr).toContain("To index the project: scipfed index ..\n");
  expect((await runCli(["index", "lib", "--dry-run"], { cwd: path })).stderr).not.toContain("only a piece");
});

test("a package.json that is not JSON is named, and one with a byte-order mark is not", async () => {
  const manifests = { "a/package.json": '{ "name": "a", }', "b/package.json": '\ufeff{ "name": "b" }' };
  const { stderr } = await runCli(["index", "--dry-run"], { cwd: checkoutOf({ ...packages, ...manifests }).path });
  expect(stderr.match(/\S+ is not valid JSON/g)).toEqual(["a/package.json is not valid JSON"]);
});

test("a project that fails is named, and the others are uploaded with the coverage", async () => {
  const { path } = checkoutOf(packages, { "a/node_modules/.bin/scip-typescript": "#!/bin/sh\nexit 3" });
  chmodSync(join(path, "a/node_modules/.bin/scip-typescript"), 0o755);
  const { code, stdout, stderr } = await scipfed(["index", "--repo", "failing"], { cwd: path });
  expect(stderr).toContain("error: scip-typescript exited with status 3 in a");
  expect(stdout).toContain("Coverage: 1 of 2 source files (50%)\n  1 not indexed, scip-typescript failed in a: a/a.ts");
  expect(code).toBe(1);
  expect(await held("failing")).toMatchObject({
    files: ["b/b.ts"],
    parts: [{ coverage: { tracked: 2, indexed: 1, missed: [{ reason: "project_failed", examples: ["a/a.ts"] }] } }],
  });
});

test("parts of single projects give way to the whole, a removed project goes, and --min-coverage decides the exit code", async () => {
  const { path, commit } = checkoutOf(packages);
  const index = (...args) => scipfed(["index", "--repo", "whole", ...args], { cwd: path });
  expect(await index("a", "--min-coverage", "100")).toMatchObject({ code: 0 });
  commit({ "b/b.ts": null, "native.c": "" });
  const { code, stderr } = await index("--min-coverage", "51");
  expect(stderr).toContain("Removed the scip-typescript part in a");
  expect(stderr).toContain("error: --min-coverage asks for 51%, and the coverage is 50%");
  expect(code).toBe(1);
  expect(await held("whole")).toMatchObject({ files: ["a/a.ts"], parts: [{ indexer: "scip-typescript" }] });
  const { repos } = await get(server, "/v1/repos");
  const { coverage } = repos.find(({ id }) => id === "whole");
  expect(coverage).toMatchObject({ tracked: 2, indexed: 1, missed: [{ reason: "no_part", files: 1 }] });
  expect(existsSync(join(path, "a/tsconfig.json"))).toBe(false);
});

test.each(["101", "-1", "most", ""])("--min-coverage refuses %j", async (value) => {
  expect(await runCli(["index", `--min-coverage=${value}`])).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("a percentage from 0 to 100"),
  });
});
