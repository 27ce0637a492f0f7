import { execFile } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";
import { afterAll, expect, test } from "vitest";
import { cleanEnvironment, makeScratch, repositoryRoot } from "../support/cli.ts";
import { writeFiles } from "../support/git.ts";
import { buildIndex } from "../support/indexes.ts";
import { startStub } from "../support/loopback.ts";
import { startServer } from "../support/server.ts";

/*
 * Runs the templates' own lines with a real npm and the real tarball, against a registry on loopback. The npm on PATH
 * always runs. SCIPFED_TEST_NPM_BIN names folders that hold others, separated as in PATH.
 */

const run = promisify(execFile);
const server = await startServer();
const scratch = makeScratch();
const tarballs = new Map<string, Buffer>();
const manifests = new Map<string, { version: string }>();

const registry = await startStub(async ({ url }) => {
  const name = decodeURIComponent(url.slice(1));
  const manifest = manifests.get(name);
  if (!manifest) return new Response(tarballs.get(name), { status: tarballs.has(name) ? 200 : 404 });
  const { version } = manifest;
  const dist = { tarball: `${registry.url}/${name}/-/${name.split("/").at(-1)}-${version}.tgz` };
  return Response.json({ name, "dist-tags": { latest: version }, versions: { [version]: { ...manifest, dist } } });
});
const { stdout: packed } = await run("npm", ["pack", "--ignore-scripts", "--pack-destination", scratch.path], {
  cwd: repositoryRoot,
});
// It has an address of its own, since npm 12 does take a tarball from its registry's.
const files = await startStub(
  async () => new Response(readFileSync(join(scratch.path, packed.trim().split("\n").at(-1)))),
);
afterAll(() => Promise.all([server.stop(), registry.close(), files.close()]).then(scratch.remove));

/** Offers some files of a package that this checkout has installed. */
async function publish(name, paths, more = {}) {
  const [from, folder] = [join(repositoryRoot, "node_modules", name), join(scratch.path, "packages", name)];
  for (const path of paths) cpSync(join(from, path), join(folder, "package", path), { recursive: true });
  const { version, main, type, exports } = JSON.parse(readFileSync(join(from, "package.json"), "utf8"));
  const manifest = { name, version, main, type, exports, ...more };
  writeFiles(folder, { "package/package.json": JSON.stringify(manifest) });
  const tar = await run("tar", ["-cz", "package"], { cwd: folder, encoding: "buffer", maxBuffer: 2 ** 26 });
  manifests.set(name, manifest);
  tarballs.set(`${name}/-/${name.split("/").at(-1)}-${version}.tgz`, tar.stdout);
}

await publish("zod", ["."]);
await publish("@sourcegraph/scip-typescript", []);
// The real script downloads or compiles the native module. This one copies it, and is needed just as much.
await publish("zstd-napi", ["binding.js", "dist"], {
  scripts: { install: 'mkdir -p build/Release && cp "$BUILT_ZSTD" build/Release' },
});

const linesOf = (name) =>
  readFileSync(join(repositoryRoot, `deploy/ci/${name}.yml`), "utf8").match(
    /(?<=- |run: )(npm install|scipfed branch).*/g,
  );
const lines = linesOf("github-actions");

test("both templates install and clean up with the same lines", () => {
  expect(lines).toHaveLength(2);
  expect(linesOf("gitlab-ci")).toEqual(lines);
});

const others = process.env.SCIPFED_TEST_NPM_BIN?.split(delimiter).filter(Boolean) ?? [];

test.each([dirname(process.execPath), ...others])(
  "with the npm in %s they install a command that works",
  async (bin) => {
    const home = join(scratch.path, `job-${others.indexOf(bin)}`);
    writeFiles(home, { "index.scip": buildIndex({ "a.ts": [] }) });
    const inherited = Object.entries(cleanEnvironment()).filter(([name]) => !/^npm_|_proxy$/i.test(name));
    const env = {
      ...Object.fromEntries(inherited),
      HOME: home,
      PATH: [join(home, "bin"), bin, process.env.PATH].join(delimiter),
      npm_config_prefix: home,
      npm_config_registry: registry.url,
      npm_config_update_notifier: "false",
      BUILT_ZSTD: join(repositoryRoot, "node_modules/zstd-napi/build/Release/binding.node"),
      SCIPFED_PACKAGE: `${files.url}/scipfed.tgz`,
      SCIPFED_URL: server.url,
      SCIPFED_TOKEN: server.token,
      GITLAB_CI: "true",
      CI_PROJECT_PATH: "acme/app",
      CI_MERGE_REQUEST_IID: "7",
    };
    const script = [lines[0], "scipfed upload", lines[1]].join("\n");
    const { stdout } = await run("sh", ["-e", "-c", script], { cwd: home, env });
    expect(stdout).toContain("Deleted the branch merge-requests/7 of acme/app");
  },
);
