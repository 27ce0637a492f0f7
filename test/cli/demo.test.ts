import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { loadLibraryAndUser } from "../../scripts/demo.js";
import { commandFor } from "../support/cli.ts";
import { repositoryRoot, startServer } from "../support/server.ts";

const server = await startServer();
afterAll(() => server.stop());

test("the README's first answer is what the demo gives, and it crosses repositories", async () => {
  await loadLibraryAndUser({ url: server.url, token: server.token });
  const readme = readFileSync(join(repositoryRoot, "README.md"), "utf8");
  const [, command, answer] = readme.match(/^\$ npx scipfed (.+)\n([\s\S]+?)```/m);
  const { stdout, stderr } = await commandFor(server)(command.split(" "), { cwd: repositoryRoot });
  expect(stdout, stderr).toBe(answer);
  expect(new Set(stdout.match(/\[acme\/\w+\]/g))).toEqual(new Set(["[acme/money]", "[acme/shop]"]));
});
