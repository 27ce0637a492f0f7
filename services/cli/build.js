// Bundles the command, with everything it needs but native modules, into dist/.
import { cpSync, existsSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";
import { saveCompiled } from "./bin/compiled.js";

const root = fileURLToPath(new URL("../..", import.meta.url));
const web = join(root, "services/web/dist");

/** @param {string} folder */
function readManifest(folder) {
  return JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
}

/**
 * The notices that the bundled packages' licences ask us to pass on.
 * @param {string[]} inputs The bundled files, relative to the root.
 */
function thirdPartyLicences(inputs) {
  const folders = new Set(inputs.flatMap((path) => path.match(/^.*node_modules\/(@[^/]+\/)?[^/]+/)?.[0] ?? []));
  const notices = [...folders].sort().map((path) => {
    const folder = join(root, path);
    const { name, version, license } = readManifest(folder);
    const files = readdirSync(folder).filter((file) => /^((un)?licen[cs]e|notice|copying)/i.test(file));
    const texts = files.map((file) => readFileSync(join(folder, file), "utf8").trim());
    return [`${name} ${version} (${license})`, ...texts].join("\n\n");
  });
  // The web UI is bundled apart, and its build lists what it took in.
  const listed = join(web, "licenses.json");
  for (const { name, version, identifier, text } of existsSync(listed)
    ? JSON.parse(readFileSync(listed, "utf8"))
    : []) {
    notices.push(`${name} ${version} (${identifier})\n\n${text ?? ""}`.trim());
  }
  return `${notices.join(`\n\n${"-".repeat(80)}\n\n`)}\n`;
}

const zstdAdvice = `The native module zstd-napi does not load. Its install script builds it, and npm may have skipped that.
In a project: npm install-scripts approve zstd-napi (where npm has that command), then npm rebuild zstd-napi
Installed globally: install again with --allow-scripts=zstd-napi`;

/**
 * Leaves zstd-napi out of the bundle, behind a loader that says what to do when it was never built.
 * @type {import("esbuild").Plugin}
 */
const explainMissingZstd = {
  name: "explain-missing-zstd",
  setup(bundler) {
    bundler.onResolve({ filter: /^zstd-napi(\/|$)/ }, ({ path, namespace }) =>
      namespace === "native" ? { path, external: true } : { path, namespace: "native" },
    );
    bundler.onLoad({ filter: /^/, namespace: "native" }, ({ path }) => ({
      contents: `try {
        module.exports = require(${JSON.stringify(path)});
      } catch (cause) {
        throw new Error(${JSON.stringify(zstdAdvice)} + "\\nCause: " + cause.message.split("\\n")[0], { cause });
      }`,
    }));
  },
};

/**
 * Nothing asks for zod's messages in another language than English, and the others are half of its size.
 * @type {import("esbuild").Plugin}
 */
const englishZod = {
  name: "english-zod",
  setup(bundler) {
    bundler.onLoad({ filter: /zod[\\/]v4[\\/]locales[\\/]index\.js$/ }, () => ({
      contents: 'export { default as en } from "./en.js";',
    }));
  },
};

const manifest = readManifest(root);
const entries = {
  main: "services/cli/src/main.ts",
  lsp: "services/lsp/src/server.ts",
  "heavy-reads": "services/index-server/src/sources/heavy/main.ts",
  "ingest-worker": "services/ingest/src/worker/main.ts",
  "rebuild-thread": "services/ingest/src/rebuild/thread.ts",
  "embedding-thread": "services/cli/src/server/embedding-thread.ts",
  "embedding-model": "packages/embeddings/src/local/main.ts",
  "npm-facts": "services/indexer/src/indexers/npm/facts/main.ts",
  "pack-thread": "services/indexer/src/pack-thread.ts",
};

/**
 * A query seldom needs these two large modules, so they are bundled apart from it.
 * @type {import("esbuild").Plugin}
 */
const largeModulesApart = {
  name: "large-modules-apart",
  setup(bundler) {
    bundler.onResolve({ filter: /^@scipfed\/config$/ }, () => ({ path: "./settings.cjs", external: true }));
    bundler.onResolve({ filter: /^undici$/ }, () => ({ path: "./undici.cjs", external: true }));
  },
};

/** @type {import("esbuild").BuildOptions} */
const common = {
  absWorkingDir: root,
  bundle: true,
  platform: "node",
  target: "node20.19",
  sourcemap: true,
  sourcesContent: false,
  logLevel: "warning",
};

/**
 * The query commands again, as one file of CommonJS, which Node loads in half the time that the chunks take.
 * @param {string} dist
 * @param {import("esbuild").Plugin[]} plugins
 */
async function bundleQueries(dist, plugins) {
  await build({
    ...common,
    entryPoints: {
      query: "services/cli/src/query-main.ts",
      settings: "packages/config/src/index.ts",
      undici: createRequire(import.meta.url).resolve("undici"),
    },
    outdir: dist,
    outExtension: { ".js": ".cjs" },
    format: "cjs",
    // Code that comes compiled can `require`, but not `import`.
    supported: { "dynamic-import": false },
    minifyWhitespace: true,
    lineLimit: 200,
    plugins: [largeModulesApart, englishZod, ...plugins],
  });
  saveCompiled(join(dist, "query.cjs"));
}

/**
 * @param {string} dist The folder to make. It must be able to load the root's node_modules.
 * @param {import("esbuild").Plugin[]} plugins A test may change the source on its way in.
 */
export async function bundle(dist, plugins = []) {
  rmSync(dist, { recursive: true, force: true });
  const { metafile } = await build({
    ...common,
    entryPoints: entries,
    // Chunks stay flat in dist/, so any module finds the worker and the assets beside its own URL.
    outdir: dist,
    splitting: true,
    format: "esm",
    // zod is installed for the typed client's sake. The command starts sooner with its own bundled copy.
    external: Object.keys(manifest.optionalDependencies),
    plugins: [explainMissingZstd, englishZod, ...plugins],
    // CommonJS packages expect `require`.
    banner: {
      js: 'import { createRequire as bundleRequire } from "node:module"; const require = bundleRequire(import.meta.url);',
    },
    metafile: true,
  });
  await bundleQueries(dist, plugins);

  cpSync(join(root, "packages/store/migrations"), join(dist, "migrations"), { recursive: true });
  // Run by itself, this script builds the command without the web UI.
  if (existsSync(web)) cpSync(web, join(dist, "web"), { recursive: true });
  writeFileSync(join(dist, "THIRD-PARTY-LICENSES.txt"), thirdPartyLicences(Object.keys(metafile.inputs)));
}

if (realpathSync(process.argv[1]) === fileURLToPath(import.meta.url)) {
  // esbuild has already printed its own errors.
  await bundle(join(root, "services/cli/dist")).catch((error) =>
    error.errors ? process.exit(1) : Promise.reject(error),
  );
}
