import { spawnSync } from "node:child_process";
import { cpSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { cleanEnvironment, makeScratch, repositoryRoot, runCli } from "../support/cli.ts";
import { startStub } from "../support/loopback.ts";

const scratch = makeScratch();
afterAll(() => scratch.remove());

// The package as npm leaves it when it runs no install script.
beforeAll(() => {
  const zstd = ["package.json", "binding.js", "dist"].map((part) => `node_modules/zstd-napi/${part}`);
  for (const part of ["package.json", "services/cli/bin", "services/cli/dist", ...zstd]) {
    cpSync(join(repositoryRoot, part), join(scratch.path, part), { recursive: true });
  }
});

test.each(["serve --port 0", "doctor", "upload index.scip"])("%s says how to build zstd-napi", (command) => {
  const { status, stderr } = spawnSync(process.execPath, ["services/cli/bin/scipfed.js", ...command.split(" ")], {
    cwd: scratch.path,
    env: { ...cleanEnvironment(), HOME: scratch.path },
    encoding: "utf8",
    timeout: 50_000,
  });
  expect(stderr).toMatch(
    /^error: The native module zstd-napi does not load.*npm rebuild zstd-napi.*binding\.node'\n$/s,
  );
  expect(status).toBe(1);
});

test("a query needs no zstd-napi", async () => {
  const stub = await startStub(async () => Response.json({ data: { definitions: [], ambiguous: false }, meta: {} }));
  const args = ["def", "a.ts:1:1", "--repo", "app", "--server", stub.url];
  const { code, stderr } = await runCli(args, { program: join(scratch.path, "services/cli/bin/scipfed.js") });
  await stub.close();
  expect([code, stderr]).toEqual([3, expect.stringContaining("No repository that you can read defines it")]);
});
