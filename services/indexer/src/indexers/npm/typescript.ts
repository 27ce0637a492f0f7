import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, rm, stat, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Indexer, IndexerRun } from "../indexer.ts";
import { oncePerTree } from "../once.ts";
import { filesNamed, folderOf, foldersUp, readText, treePath } from "../source-tree.ts";
import { innerManifest } from "./facts/modules.ts";
import { readDeclarations } from "./facts/read-declarations.ts";
import { missingPackages } from "./packages.ts";
import { configProblems, planPrograms } from "./programs.ts";

const minified = /[.-]min\.[cm]?js$/;

/** scip-typescript's own limit. */
const maxFileBytes = 1 << 20;

/**
 * Where no package.json lies above a file, scip-typescript puts the file's absolute path into its symbols. Such a
 * project is indexed through a folder of links to its entries, which has an empty package.json.
 */
async function folderToIndex({ folder }: IndexerRun, scratch: string): Promise<string> {
  if (foldersUp(folder).some((above) => existsSync(join(above, "package.json")))) return folder;
  const links = join(scratch, "project");
  await mkdir(links);
  for (const name of await readdir(folder)) await symlink(join(folder, name), join(links, name));
  await writeFile(join(links, "package.json"), "{}");
  return links;
}

/** As strict as npm and scip-typescript are. A file that cannot be read is not judged. */
async function isValidJson(folder: string, path: string): Promise<boolean> {
  try {
    JSON.parse((await readText(folder, path)) ?? "{}");
    return true;
  } catch {
    return false;
  }
}

/** Writes a configuration for each of the project's programs, outside the checkout, and returns the arguments for them. */
async function writeConfigs(run: IndexerRun): Promise<string[]> {
  const scratch = `${run.output}.typescript`;
  await rm(scratch, { recursive: true, force: true });
  await mkdir(scratch);
  const folder = await folderToIndex(run, scratch);
  // Paths in the project are rewritten to lead through the folder of links, if there is one.
  const asSeen = (_: string, value: unknown): unknown =>
    typeof value === "string" && `${value}/`.startsWith(`${run.folder}/`)
      ? folder + value.slice(run.folder.length)
      : value;

  const manifest = treePath(run.project.root, "package.json");
  if (run.tree.files.includes(manifest) && !(await isValidJson(run.tree.folder, manifest))) {
    run.onOutput(`warning: ${manifest} is not valid JSON, so its package has no name that others can link to\n`);
  }
  const programs = await planPrograms(run);
  for (const problem of configProblems(run.tree, programs)) run.onOutput(`warning: ${problem}\n`);
  const configs: string[] = [];
  for (const [number, { compilerOptions, files, ambient }] of programs.entries()) {
    // A file that is only referred to is read, but not indexed.
    const referrer = join(scratch, `ambient-${number}.d.ts`);
    const references = ambient.map((path) => `/// <reference path=${JSON.stringify(path, asSeen)} />\n`);
    await writeFile(referrer, references.join(""));
    const config = join(scratch, `tsconfig-${number}.json`);
    await writeFile(config, JSON.stringify({ compilerOptions, files: [...files, referrer] }, asSeen));
    configs.push(config);
  }
  return [...(folder === run.folder ? [] : ["--cwd", folder]), ...configs];
}

const hasManifestWithByteOrderMark = oncePerTree(async (tree): Promise<boolean> => {
  for (const file of filesNamed(tree, ["package.json"])) {
    if ((await readFile(join(tree.folder, file), "utf8").catch(() => "")).startsWith("\uFEFF")) return true;
  }
  return false;
});

/** npm takes a package.json with a byte-order mark, and scip-typescript would leave that package without its name. */
const toleranceOfByteOrderMarks =
  'const { parse } = JSON; JSON.parse = (text, reviver) => parse(String(text).replace(/^\\uFEFF/, ""), reviver);';

/**
 * A package.json without a name inside an installed package only says what sort of modules lie beside it, and
 * scip-typescript would take it for a package of its own. Only its search for a file's package calls `existsSync`.
 */
const toleranceOfStubs = `
const fs = require("node:fs");
const { existsSync } = fs;
function isStub(path) {
  try {
    return ${innerManifest}.test(path) && !JSON.parse(fs.readFileSync(path, "utf8").trim()).name;
  } catch {
    return false;
  }
}
fs.existsSync = (path) => existsSync(path) && !isStub(path);`;

/** Has scip-typescript load a script first, so that its symbols name the packages that npm would. */
async function packageNaming({ tree, output, env }: IndexerRun): Promise<NodeJS.ProcessEnv> {
  const preload = `${output}.preload.cjs`;
  await writeFile(
    preload,
    ((await hasManifestWithByteOrderMark(tree)) ? toleranceOfByteOrderMarks : "") + toleranceOfStubs,
  );
  return { NODE_OPTIONS: `${env.NODE_OPTIONS ?? ""} --require ${JSON.stringify(preload)}` };
}

export const typescript: Indexer = {
  name: "scip-typescript",
  extensions: [".ts", ".tsx", ".mts", ".cts", ".js", ".jsx", ".mjs", ".cjs"],
  unreadable: [".vue", ".svelte", ".astro"],
  markers: ["tsconfig.json", "jsconfig.json"],
  findProjects: (tree) => ["", ...filesNamed(tree, ["package.json"]).map(folderOf)],
  program: "scip-typescript",
  npmPackage: "@sourcegraph/scip-typescript",
  install: "npm install --global @sourcegraph/scip-typescript",
  skips: (file) => (minified.test(file) ? "minified" : undefined),
  arguments: async (run) => ["index", "--no-progress-bar", "--output", run.output, ...(await writeConfigs(run))],
  environment: packageNaming,
  missingDependencies: missingPackages,
  readDeclarations,
  async explainMissed(file, { tree }) {
    return (await stat(join(tree.folder, file))).size > maxFileBytes ? "larger than 1 MiB" : undefined;
  },
};
