import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { tableOf, textOf, textsOf } from "../manifests.ts";
import { oncePerTree } from "../once.ts";
import { folderOf, type SourceTree, treePath } from "../source-tree.ts";
import type { NpmPackage } from "./packages.ts";
import type { Tsconfig } from "./tsconfig.ts";

/*
 * A package's manifest points at its build output, which may not exist and is not indexed. These aliases lead an
 * import of a package in the same repository to the source that the output is built from.
 */

const codeEnding = /(\.d)?\.[cm]?[jt]sx?$/;
const sourceEndings = [".ts", ".tsx", ".mts", ".cts", ".d.ts", ".js", ".jsx", ".mjs", ".cjs"];

const trackedPaths = oncePerTree(({ files }) => ({ files: new Set(files), folders: new Set(files.map(folderOf)) }));

/** Every file that an entry of `exports` names, under any condition, with type declarations first. */
function targetsOf(entry: unknown): string[] {
  if (typeof entry === "string") return [entry];
  const { types, ...others } = tableOf(entry);
  const nested = Array.isArray(entry) ? entry : [types, ...Object.values(others)];
  return nested.flatMap((value) => (value ? targetsOf(value) : []));
}

/** The package's entry points, from subpaths such as "." and "./utils/*" to the files that they name. */
function entryPoints({ manifest }: NpmPackage): [string, string[]][] {
  const { exports, types, typings, source, module, main } = manifest;
  const subpaths = Object.entries(tableOf(exports)).filter(([key]) => key.startsWith("."));
  if (subpaths.length > 0) return subpaths.map(([subpath, entry]) => [subpath, targetsOf(entry)]);
  if (exports) return [[".", targetsOf(exports)]];
  const stated = textsOf([source, types, typings, module, main]);
  const outputFolder = folderOf(treePath(stated.at(-1) ?? ""));
  const deep: [string, string[]][] = outputFolder ? [[`./${outputFolder}/*`, [`${outputFolder}/*`]]] : [];
  return [[".", stated.length > 0 ? stated : ["index"]], ...deep, ["./*", ["*"]]];
}

/** Where the source of an output file may be, likeliest first: dist/esm/a.js may come from src/esm/a or src/a. */
function sourceStems(tree: SourceTree, root: string, target: string, config: Tsconfig | undefined): string[] {
  const names = treePath(target).replace(codeEnding, "").split("/");
  const rootDir = textOf(config?.options.rootDir);
  const folders = [...(rootDir ? [relative(tree.folder, rootDir)] : []), treePath(root, "src"), root];
  const tails = names.map((_, skipped) => names.slice(skipped).join("/"));
  return tails.flatMap((tail) => folders.map((folder) => treePath(folder, tail)));
}

function sourceOf(tree: SourceTree, root: string, targets: string[], config: Tsconfig | undefined): string | undefined {
  const { files, folders } = trackedPaths(tree);
  function sourceAt(stem: string): string | undefined {
    if (stem.includes("*")) return folders.has(folderOf(stem.slice(0, stem.indexOf("*")))) ? stem : undefined;
    const spellings = [stem, treePath(stem, "index")].flatMap((path) => sourceEndings.map((ending) => path + ending));
    return spellings.find((path) => files.has(path));
  }
  const code = targets.filter((target) => codeEnding.test(target) || !/\.\w+$/.test(target));
  const stems = [
    ...code.map((target) => treePath(root, target).replace(codeEnding, "")),
    ...code.flatMap((target) => sourceStems(tree, root, target, config)),
  ];
  return stems.map(sourceAt).find((path) => path !== undefined);
}

/**
 * The `paths` that lead from a package's name to its source. `config` is the package's own configuration, and `user`
 * the one that imports it. There are none if that source needs aliases which mean something else to the user, or
 * which the user lacks while the build output can serve.
 */
export function sourceAliases(
  tree: SourceTree,
  linked: NpmPackage,
  config: Tsconfig | undefined,
  user: Tsconfig | undefined,
): Record<string, string[]> {
  const entries = entryPoints(linked);
  const differing = Object.entries(config?.aliases ?? {})
    .filter(([alias, targets]) => String(user?.aliases[alias]) !== String(targets))
    .map(([alias]) => alias);
  const isBuilt = entries[0]?.[1].some((target) => {
    const path = treePath(linked.root, target);
    return !trackedPaths(tree).files.has(path) && existsSync(join(tree.folder, path));
  });
  if (differing.some((alias) => isBuilt || user?.aliases[alias])) return {};

  const aliases: Record<string, string[]> = {};
  for (const [subpath, targets] of entries) {
    let source = sourceOf(tree, linked.root, targets, config);
    // A bundle is often named after its package, and made from the index file.
    if (subpath === ".") source ??= sourceOf(tree, linked.root, ["src/index"], config);
    if (source !== undefined) aliases[`${linked.name}${subpath.slice(1)}`] = [join(tree.folder, source)];
  }
  return aliases;
}
