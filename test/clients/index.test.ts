import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, symlinkSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { commandFor, makeScratch, spawnCli } from "../support/cli.ts";
import { fixtureFiles } from "../support/fixtures.ts";
import { initRepository, writeFiles } from "../support/git.ts";
import { get } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
const scratch = makeScratch();
afterAll(() => server.stop().then(scratch.remove));
const scipfed = commandFor(server);

/** A project whose configured indexer runs this script. */
function projectWith(name, script) {
  const command = JSON.stringify([process.execPath, "-e", script]);
  const cwd = join(scratch.path, name);
  writeFiles(cwd, { "own.toml": `[[indexer.commands]]\nname = "own"\ncommand = ${command}\ndetect = ["own.toml"]` });
  return { cwd, env: { SCIPFED_CONFIG: join(cwd, "own.toml"), SCIPFED_REPO: name } };
}

test("a project in a subfolder is indexed and uploaded, though another of its languages has no indexer", async () => {
  const { path, git, commit } = initRepository(join(scratch.path, "money"));
  const files = Object.entries({ ...fixtureFiles("money"), "go.mod": "module money", "a.go": "package money" });
  const head = commit(Object.fromEntries(files.map(([name, text]) => [`lib/${name}`, text])));
  const tools = join(scratch.path, "tools");
  writeFiles(tools, { ".keep": "" });
  symlinkSync(execFileSync("which", ["git"], { encoding: "utf8" }).trim(), join(tools, "git"));

  const { code, stdout, stderr } = await scipfed(["index", "lib", "--with-source"], {
    cwd: path,
    env: { PATH: tools },
  });
  expect(stdout).toMatch(/^Uploaded money \(main, \w+\) as snapshot 1: 6 files/);
  expect(stderr).toContain("error: scip-go is not installed. To install it: ");
  expect(code).toBe(1);
  const manifest = await get(server, "/v1/manifest", { repo: "money" });
  expect(manifest).toMatchObject({ commit: head, root: "lib", indexer: "scip-typescript" });
  expect(manifest.documents.map((document) => document.path)).toContain("lib/src/money.ts");
  expect(git("status", "--porcelain")).toBe("");
});

test("a folder with no known language says what was looked for", async () => {
  expect(await scipfed(["index", "--repo", "x"])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/No language was detected.*tsconfig\.json/),
  });
});

test("the indexer does not get the token, and its output cannot steer the terminal", async () => {
  const project = projectWith("nosy", 'console.log("\\x1b[2Jtoken:", process.env.SCIPFED_TOKEN); process.exit(3)');
  const { code, stderr } = await scipfed(["index"], project);
  expect(stderr).toContain("  \ufffd[2Jtoken: undefined\nerror: own exited with status 3");
  expect(code).toBe(1);
});

test("a wrong token is found before the indexer runs", async () => {
  const project = projectWith("denied", 'fs.writeFileSync("ran", "")');
  expect(await scipfed(["index", "--token", "wrong"], project)).toMatchObject({ code: 4 });
  expect(existsSync(join(project.cwd, "ran"))).toBe(false);
});

test("an interrupt ends the indexer too", async () => {
  const { cwd, env } = projectWith("slow", 'net.createServer().listen("alive", () => console.log("started"))');
  const running = spawnCli(["index"], { cwd, env: { ...env, SCIPFED_URL: server.url, SCIPFED_TOKEN: server.token } });
  await expect.poll(() => running.written.stderr).toContain("started");
  const closed = once(
    connect(join(cwd, "alive"))
      .on("error", () => {})
      .resume(),
    "close",
  ).catch(() => {});
  running.child.kill("SIGINT");
  expect(await running.exited).toMatchObject({ code: 130 });
  await closed;
});
