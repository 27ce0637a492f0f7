// `npm run bench`: sets up, builds, and runs test/benchmark with the arguments given.
import { join } from "node:path";
import { root, runTool } from "./run.js";
import { setUp } from "./set-up.js";

await setUp();
// Node 20 runs no TypeScript. The bundle lies as deep as the test helpers do, which find the checkout from there.
const outfile = join(root, "node_modules/.cache/benchmark.mjs");
const { build } = await import("esbuild");
await build({
  entryPoints: [join(root, "test/benchmark/main.ts")],
  outfile,
  bundle: true,
  format: "esm",
  platform: "node",
  external: ["zstd-napi"],
  banner: { js: 'import { createRequire as load } from "node:module"; const require = load(import.meta.url);' },
});
process.exitCode = await runTool(process.execPath, [outfile, ...process.argv.slice(2)], { cwd: process.env.INIT_CWD });
