// Builds what `import … from "scipfed"` loads into dist/: one module, and the declarations of this package and protocol.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

const here = fileURLToPath(new URL(".", import.meta.url));
const dist = join(here, "dist");
rmSync(dist, { recursive: true, force: true });

await build({
  absWorkingDir: here,
  entryPoints: ["src/index.ts"],
  outdir: dist,
  bundle: true,
  format: "esm",
  platform: "neutral",
  target: "es2023",
  external: ["zod"],
  logLevel: "warning",
}).catch(() => process.exit(1));

const typescript = dirname(createRequire(import.meta.url).resolve("typescript/package.json"));
execFileSync(process.execPath, [join(typescript, "bin/tsc"), "-p", "tsconfig.build.json"], {
  cwd: here,
  stdio: "inherit",
});

// The workspace names mean nothing once the package is installed, and older compilers refuse a .ts extension.
for (const name of readdirSync(dist, { recursive: true, encoding: "utf8" }).filter((file) => file.endsWith(".d.ts"))) {
  const text = readFileSync(join(dist, name), "utf8")
    .replaceAll('"@scipfed/protocol"', '"../../protocol/src/index.js"')
    .replace(/("\.\.?\/[^"]+)\.ts"/g, '$1.js"');
  writeFileSync(join(dist, name), text);
}
