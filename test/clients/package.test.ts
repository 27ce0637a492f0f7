import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, expect, test } from "vitest";
import { makeScratch, repositoryRoot } from "../support/cli.ts";
import { fixtureIndex } from "../support/fixtures.ts";
import { writeFiles } from "../support/git.ts";
import { upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const server = await startServer();
const project = makeScratch();
afterAll(() => server.stop().then(project.remove));

const run = (program, args, options = {}) => promisify(execFile)(program, args, { cwd: project.path, ...options });

// What installing the tarball gives, without the registry: its files, and beside them only its declared dependencies.
const installed = join(project.path, "node_modules/scipfed");
mkdirSync(installed, { recursive: true });
const packed = await run("npm", ["pack", "--ignore-scripts", "--pack-destination", project.path], {
  cwd: repositoryRoot,
});
await run("tar", ["-xzf", packed.stdout.trim().split("\n").at(-1), "-C", installed, "--strip-components=1"]);
for (const name of Object.keys(JSON.parse(readFileSync(join(installed, "package.json"), "utf8")).dependencies)) {
  const link = join(project.path, "node_modules", name);
  mkdirSync(dirname(link), { recursive: true });
  symlinkSync(join(repositoryRoot, "node_modules", name), link);
}

const examples = [...readFileSync(join(repositoryRoot, "docs/client.md"), "utf8").matchAll(/^```js\n(.*?)^```/gms)];
const manual = examples.map(([, code]) => code).join("\n");

test("the manual's examples run against a server from the packed package", async () => {
  await upload(server, "acme/money", await fixtureIndex("money"));
  writeFiles(project.path, { "manual.mjs": manual, "index.scip": await fixtureIndex("shop") });
  const env = { SCIPFED_URL: server.url, SCIPFED_TOKEN: server.token };
  const lines = (await run(process.execPath, ["manual.mjs"], { env })).stdout.split("\n");
  expect(lines).toEqual(
    expect.arrayContaining([
      "succeeded",
      "acme/shop src/checkout.ts:8",
      "acme/money src/index.ts:2",
      "No such repository",
    ]),
  );
});

test("the declarations check a caller's routes, inputs and replies", async () => {
  const compilerOptions = { strict: true, noEmit: true, module: "nodenext", target: "es2022", types: [] };
  writeFiles(project.path, {
    "tsconfig.json": JSON.stringify({ compilerOptions, files: ["use.mts"] }),
    "use.mts": `import { type ApiSymbol, createClient } from "scipfed";
      const client = createClient({ url: "http://localhost" });
      for await (const symbol of client.items("/index/repos/{repo}/symbols", { repo: "a" })) symbol satisfies ApiSymbol;
      await client.get("/v1/nothing");
      await client.get("/v1/outline", { repo: "a" });
      (await client.get("/v1/search", { q: "a" })).data.truncated satisfies string;`,
  });
  const { stdout } = await run(process.execPath, [join(repositoryRoot, "node_modules/typescript/bin/tsc")]).catch(
    (error) => error,
  );
  expect(stdout.match(/^\S+\(\d+/gm), stdout).toEqual(["use.mts(4", "use.mts(5", "use.mts(6"]);
});
