import { execFile } from "node:child_process";
import { chmodSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { promisify } from "node:util";
import { marked } from "marked";
import { afterAll, describe, expect, test } from "vitest";
import { libraryOf, userOf } from "../support/changed-library.ts";
import { cleanEnvironment, cliPath, commandFor, makeScratch, repositoryRoot } from "../support/cli.ts";
import { initRepository, writeFiles } from "../support/git.ts";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { startStub } from "../support/loopback.ts";
import { startIssuer } from "../support/oidc-issuer.ts";
import { upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const issuer = await startIssuer();
const rule = (audience, more = "") =>
  `[[auth.oidc]]\nprovider = "github"\nissuer = "${issuer.url}"\naudience = "${audience}"\nrepositories = ["acme/*"]\n${more}\n`;
const server = await startServer({ toml: rule("narrow") + rule("wide", 'read_patterns = ["*"]') });
const scratch = makeScratch();
afterAll(() => Promise.all([server.stop(), issuer.close()]).then(scratch.remove));
const scipfed = commandFor(server);

/*
 *   first -- fork -- tip      main: only `first` and `tip` are uploaded, and `tip` adds `later`
 *              \       \
 *            feature -- merge  pull/7: drops `dropped`, and changes `widened` and `reworked`
 */
const original = { kept: {}, dropped: {}, widened: {}, reworked: {}, idle: {} };
const changed = { kept: { comment: "More." }, widened: { parameters: "a: number" }, reworked: { body: "2" }, idle: {} };
const lib = initRepository(join(scratch.path, "lib"));
lib.git("remote", "add", "origin", "git@git.example.invalid:acme/lib.git");

async function publish(functions, branch, version?) {
  const { files, index } = libraryOf(functions, version);
  const commit = lib.commit(files);
  await upload(server, "acme/lib", index, {
    commit,
    query: { branch, commit_time: lib.git("log", "-1", "--format=%ct") },
  });
  return commit;
}

const first = await publish(original, "main");
const fork = lib.commit({ "README.md": "A library\n" });
lib.git("checkout", "-b", "feature");
const feature = await publish(changed, "feature", "1.1.0");
lib.git("checkout", "main");
const tip = await publish({ ...original, later: {} }, "main", "1.0.1");
lib.git("checkout", "-b", "merge");
lib.git("merge", "--no-commit", "--strategy=ours", "feature");
const merge = await publish({ ...changed, later: {} }, "pull/7", "1.1.0");
lib.git("checkout", "feature");
await upload(server, "acme/app", userOf(["kept", "dropped", "widened", "dropped"]));

const inLib = { cwd: lib.path };
const listOf = ({ changes }) => changes.map(({ change, symbol }) => `${change} ${symbol.name}`);
const theChanges = ["removed dropped", "signature widened", "body reworked"];

function shallowClone(name, branch) {
  const path = join(scratch.path, name);
  lib.git("clone", "--depth=1", "--branch", branch, pathToFileURL(lib.path).href, path);
  lib.git("-C", path, "checkout", "--detach");
  return path;
}

const github = {
  GITHUB_ACTIONS: "true",
  GITHUB_REPOSITORY: "acme/lib",
  GITHUB_EVENT_NAME: "pull_request",
  GITHUB_REF: "refs/pull/7/merge",
  GITHUB_BASE_REF: "main",
  GITHUB_SHA: merge,
};
const gitlab = {
  GITLAB_CI: "true",
  CI_PROJECT_PATH: "acme/lib",
  CI_MERGE_REQUEST_IID: "7",
  CI_MERGE_REQUEST_TARGET_BRANCH_NAME: "main",
  CI_MERGE_REQUEST_DIFF_BASE_SHA: fork,
  CI_COMMIT_SHA: feature,
};

describe("with no flags", () => {
  test("a branch is compared with the nearest uploaded ancestor of its merge base, and --check fails", async () => {
    const { code, stdout, stderr } = await scipfed(["diff", "--check"], inLib);
    expect(stdout.trimEnd().split("\n")).toEqual([
      "src/lib.ts:7:17: [acme/lib] removed: function dropped; 2 uses in acme/app on 1.0.0",
      expect.stringMatching(/^ {2}src\/app\.ts:2:1: \[acme\/app\] /),
      expect.stringMatching(/^ {2}src\/app\.ts:4:1: \[acme\/app\] /),
      "src/lib.ts:7:17: [acme/lib] signature changed: function widened; 1 use in acme/app on 1.0.0",
      "  was  function widened()",
      "  now  function widened(a: number)",
      expect.stringMatching(/^ {2}src\/app\.ts:3:1: /),
      "src/lib.ts:12:17: [acme/lib] body changed: function reworked; no use in another repository",
    ]);
    expect(stderr).toContain(`main at ${first.slice(0, 10)} (snapshot 1) with feature at ${feature.slice(0, 10)}`);
    expect(stderr).toContain(`The merge base, ${fork.slice(0, 10)}, has not been uploaded`);
    expect(code).toBe(9);
  });

  const mergedResults = { ...gitlab, CI_COMMIT_SHA: merge, CI_MERGE_REQUEST_EVENT_TYPE: "merged_result" };
  test.each([
    ["GitHub's merge commit", "merge", github, tip, false],
    ["GitLab's merged results", "merge", mergedResults, tip, false],
    ["GitLab's merge request", "feature", gitlab, first, true],
    ["no CI", "feature", { SCIPFED_REPO: "acme/lib" }, first, true],
  ])("a detached clone of depth 1 finds its base with %s", async (name, branch, env, base, isGuess) => {
    const report = await scipfed.json(["diff"], { cwd: shallowClone(name, branch), env });
    expect([report.base.commit, listOf(report)]).toEqual([base, theChanges.slice(0, 2)]);
    expect(report.warnings.join()).toContain("Bodies were not compared");
    expect(report.warnings.join().includes("the base is a guess")).toBe(isGuess);
  });

  test("the default branch is compared with its upload before, and a job does not settle for an older head", async () => {
    const cwd = join(scratch.path, "clone");
    lib.git("clone", "--branch", "main", lib.path, cwd);
    const env = { SCIPFED_REPO: "acme/lib" };
    expect(listOf(await scipfed.json(["diff", "--check"], { cwd, env }))).toEqual(["added later"]);
    lib.git("-C", cwd, "commit", "--allow-empty", "--message=Not uploaded");
    expect((await scipfed(["diff"], { cwd, env })).stderr).toContain("the branch's last upload stands in");
    expect((await scipfed(["diff", "--check"], { cwd, env })).code).toBe(3);
    const inJob = await scipfed(["diff"], { cwd, env: gitlab });
    expect(inJob).toMatchObject({ code: 3, stderr: expect.stringContaining("Run scipfed index first") });
  });
});

test("--base and --head take what the server or git calls a commit", async () => {
  const byGit = await scipfed.json(["diff", "--base", "HEAD~2", "--head", feature.slice(0, 8)], inLib);
  expect([listOf(byGit), byGit.warnings]).toEqual([theChanges, []]);
  expect((await scipfed(["diff", "--base", "main"], inLib)).stderr).toContain("not an ancestor of the head");
  const away = await scipfed.json(["diff", "--repo", "acme/lib", "--head", "pull/7", "--limit", "1"]);
  expect([away.base.commit, listOf(away), away.breaking]).toEqual([tip, ["removed dropped"], 1]);
  expect(away.warnings.join()).toContain("Raise --limit");
  expect(await scipfed(["diff", "--base", "HEAD~1"], inLib)).toMatchObject({ code: 3, stdout: "" });
  expect((await scipfed(["diff", "--repo", "acme/lib"])).code).toBe(2);
});

test("--upgrade lists what one user would meet, at its own lines, and so does the MCP tool", async () => {
  const args = ["diff", "--repo", "acme/app", "--upgrade", "acme/lib", "--head", "feature"];
  const { code, stdout } = await scipfed([...args, "--check", "--format", "sarif"]);
  const places = JSON.parse(stdout).runs[0].results.map(
    ({ level, locations: [{ physicalLocation: at }] }) => `${level} ${at.artifactLocation.uri}:${at.region.startLine}`,
  );
  expect([code, places]).toEqual([9, ["error src/app.ts:2", "error src/app.ts:4", "warning src/app.ts:3"]]);
  expect((await scipfed(args.with(2, "acme/absent"))).code).toBe(3);

  const params = { name: "compare_snapshots", arguments: { repo: "acme/lib", head: "feature", user: "acme/app" } };
  const input = `${JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params })}\n`;
  const { text } = JSON.parse((await scipfed(["mcp"], { input })).stdout).result.content[0];
  expect(text).toMatch(
    /is in use in acme\/app\..*\nacme\/lib src\/lib\.ts:7:17 removed: .*\n {2}acme\/app src\/app\.ts:2:1 /,
  );
});

test.each([
  ["github-actions", { ...github, GITHUB_STEP_SUMMARY: "scipfed-diff.md" }, "merge"],
  ["gitlab-ci", gitlab, "feature"],
])("the lines of %s report and fail, and say when the job's token could not look", async (name, variables, branch) => {
  const cwd = join(scratch.path, name);
  lib.git("clone", "--branch", branch, lib.path, cwd);
  writeFiles(cwd, { "bin/scipfed": `#!/bin/sh\nexec "${process.execPath}" "${cliPath}" "$@"\n` });
  chmodSync(join(cwd, "bin/scipfed"), 0o755);
  const lines = readFileSync(join(repositoryRoot, `deploy/ci/${name}.yml`), "utf8").match(
    /(?<=- |run: )scipfed diff.*/g,
  );
  async function runJob(aud) {
    const SCIPFED_TOKEN = await issuer.sign({ aud, repository: "acme/lib", ref: "refs/pull/7/merge" });
    const PATH = join(cwd, "bin") + delimiter + process.env.PATH;
    const env = { ...cleanEnvironment(), ...variables, HOME: cwd, PATH, SCIPFED_URL: server.url, SCIPFED_TOKEN };
    writeFiles(cwd, { "scipfed-diff.md": "" });
    const { code = 0 } = await promisify(execFile)("sh", ["-e", "-c", lines.join("\n")], { cwd, env }).catch(
      (error) => error,
    );
    return [code, readFileSync(join(cwd, "scipfed-diff.md"), "utf8")];
  }
  expect(await runJob("wide")).toEqual([
    9,
    expect.stringMatching(/\*\*removed\*\*: function `dropped`.*\n {2}- `acme\/app` `src\/app\.ts:2`/),
  ]);
  const [code, blind] = await runJob("narrow");
  expect([code, blind]).toEqual([0, expect.stringContaining("Uses were not looked for")]);
  expect(blind).not.toMatch(/acme\/app|no use in|Nothing removed/);
});

describe("text from an index", async () => {
  const trap = "@octocat #12 <img src=x> [a](http://x.invalid) www.x.invalid {0} ` `` \x1b[31m\n::error::x ##[error]y";
  const path = `::error::${trap.replaceAll("//", "").replace(/\p{Cc}/gu, "")}.ts`;
  const id = symbolsOf("evil", "@octocat");
  const named = (signature) => def(id("a.ts", "trap()."), 1, { displayName: trap, signature });
  const many = Array.from({ length: 900 }, (_, at) => def(id("a.ts", `${"long".repeat(10)}${at}().`), at + 2));
  await upload(server, "evil/lib", { [path]: [named(`function f(a: ${trap})`), ...many] });
  await upload(
    server,
    "evil/lib",
    { [path]: [named(`function f(b, c: ${trap})`)] },
    { commit: "c2", query: { branch: "next" } },
  );
  await upload(server, "evil/app", { [path]: [ref(id("a.ts", "trap()."), 1)] });
  const relay = await startStub(async ({ url }) => {
    const { data, meta } = await (await server.fetch(url)).json();
    const doubts = {
      gaps: [{ reason: "unresolved", repo_id: "evil/app", package: trap }],
      incomplete: [{ server: "far", reason: trap }],
    };
    return Response.json({ data, meta: { ...meta, ...doubts } });
  });
  afterAll(relay.close);
  const report = (format, ...sides) =>
    scipfed(["diff", "--server", relay.url, "--repo", "evil/lib", ...sides, "--format", format]);

  test.each(["human", "json", "markdown", "sarif"])(
    "steers no terminal or runner in %s, which has the gaps",
    async (format) => {
      const { code, stdout, stderr } = await report(format, "--base", "next");
      const output = stdout + stderr;
      expect([code, output]).toEqual([0, expect.stringContaining("signature")]);
      expect(output).toMatch(/far did not answer.*May be incomplete/s);
      expect(output).not.toMatch(/[^\P{Cc}\n]|^\s*::|##\[/mu);
      if (format === "markdown") {
        const outsideCode = marked.parse(stdout).replace(/<code>.*?<\/code>/g, "");
        expect(outsideCode).not.toMatch(/octocat|#12|invalid|img|<a /);
        expect(stdout).toContain("@octocat");
      }
      if (format === "sarif") {
        const [{ message, locations }] = JSON.parse(stdout).runs[0].results;
        expect(message.text).toContain("\\[a\\](http://x.invalid) www.x.invalid {{0}}");
        const { uri } = locations[0].physicalLocation.artifactLocation;
        expect([URL.canParse(uri), decodeURIComponent(uri)]).toEqual([false, path]);
      }
    },
  );

  test("Markdown fits a comment, and counts what it leaves out", async () => {
    const { stdout } = await report("markdown", "--head", "next");
    expect(Buffer.byteLength(stdout)).toBeLessThanOrEqual(60_000);
    const leftOut = Number(/Left out to fit a comment: (\d+) more changes/.exec(stdout)[1]);
    expect(leftOut + stdout.match(/^- /gm).length).toBe(901);
  });
});

describe("impact --diff", () => {
  const cwd = join(scratch.path, "edits");
  lib.git("clone", "--branch", "main", lib.path, cwd);
  const git = (...args) => lib.git("-C", cwd, ...args);
  const options = { cwd, env: { SCIPFED_REPO: "acme/lib" } };
  const usedIn = ({ files }) => files.flatMap(({ uses, also_uses = [] }) => [uses.name, ...also_uses]).sort();

  test("takes a branch's commits and its uncommitted edits, and names what each row uses", async () => {
    git("checkout", "feature");
    writeFiles(cwd, libraryOf({ ...changed, idle: { body: "3" } }).files);
    const { stdout, stderr } = await scipfed(["impact", "--diff"], options);
    expect(stderr).toContain("Changed: dropped, widened, reworked, idle\n");
    expect(stdout).toBe("src/app.ts:2:1: [acme/app] depth 1, 3 uses in all, uses dropped, widened\n");
  });

  test("carries lines over to the snapshot's side", async () => {
    git("checkout", "--force", "-b", "shifted", "origin/main");
    const shifted = { one: {}, two: {}, ...original };
    writeFiles(cwd, libraryOf(shifted).files);
    git("commit", "--all", "--message=Not uploaded");
    writeFiles(cwd, libraryOf({ ...shifted, kept: { body: "2" } }).files);
    const impact = await scipfed.json(["impact", "--diff", "HEAD"], options);
    expect([impact.changed.map(({ symbol }) => symbol.name), usedIn(impact)]).toEqual([["kept"], ["kept"]]);
  });

  test("counts a renamed file whole, and a comment as nothing", async () => {
    git("checkout", "--force", "main");
    writeFiles(cwd, libraryOf({ ...original, kept: { comment: "More." }, later: {} }).files);
    expect(await scipfed(["impact", "--diff"], options)).toMatchObject({ code: 3, stdout: "" });
    git("mv", "src/lib.ts", "src/moved.ts");
    expect(usedIn(await scipfed.json(["impact", "--diff"], options))).toEqual(["dropped", "kept", "widened"]);
    expect((await scipfed(["impact", "--diff", "absent"], options)).code).toBe(2);
  });
});
