import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { makeScratch } from "../../../test/support/cli.ts";
import { initRepository, writeFiles } from "../../../test/support/git.ts";
import { toolEnvironment } from "./environment.ts";
import { installDependencies } from "./install-dependencies.ts";

/** Installs one local dependency, offline. Every script of both packages leaves a mark. */
async function install(source: "file" | "git", scripts: boolean) {
  const scratch = makeScratch();
  onTestFinished(scratch.remove);
  const [cwd, mark] = [join(scratch.path, "app"), join(scratch.path, "mark")];
  const marking = { postinstall: `touch ${mark}`, prepare: `touch ${mark}` };
  const library = initRepository(join(scratch.path, "library"));
  library.commit({ "package.json": JSON.stringify({ name: "library", version: "1.0.0", scripts: marking }) });
  library.git("archive", "--prefix=package/", "--output=library.tgz", "HEAD");
  const spec = source === "git" ? `git+file://${library.path}` : `file:${library.path}/library.tgz`;
  writeFiles(cwd, {
    "package.json": JSON.stringify({ scripts: marking, dependencies: { library: spec } }),
    ".npmrc": "ignore-scripts=false\n",
  });
  const env = toolEnvironment(process.env, scratch.path, { npm_config_offline: "true" });
  await installDependencies({ cwd, env, onOutput() {} }, { scripts });
  return { installed: existsSync(join(cwd, "node_modules/library/package.json")), ran: existsSync(mark) };
}

test("dependencies are installed without their scripts or the repository's", async () => {
  expect(await install("file", false)).toEqual({ installed: true, ran: false });
});

test("a git dependency, which npm would build, is not installed while scripts are off", async () => {
  expect(await install("git", false)).toEqual({ installed: false, ran: false });
});

test("scripts run once the operator allows them", async () => {
  expect(await install("file", true)).toEqual({ installed: true, ran: true });
});
