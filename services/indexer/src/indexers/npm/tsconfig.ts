import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { globCovers } from "../globs.ts";
import { listOf, readJson, type Table, tableOf, textOf, textsOf, valueAt } from "../manifests.ts";
import { installedFolder } from "../source-tree.ts";

/** A tsconfig.json or jsconfig.json together with those that it extends. Every path in it is absolute. */
export interface Tsconfig {
  file: string;
  options: Table;
  /** The `paths` option. */
  aliases: Record<string, string[]>;
  /** `files` and `include` together. */
  included: string[];
  excluded: string[];
  references: string[];
  /** What could not be read, in words for the user. */
  problems: string[];
}

/** Finds a workspace's package by name, for a configuration that extends one which is not linked yet. */
type FolderOfPackage = (name: string) => string | undefined;

interface Layer {
  folder: string;
  json: Table;
}

/** The files that `extends` may mean, likeliest first. */
async function extendedFiles(specifier: string, folder: string, folderOfPackage: FolderOfPackage): Promise<string[]> {
  const spellings = (path: string): string[] => [path, `${path}.json`, join(path, "tsconfig.json")];
  if (/^\.\.?(\/|$)/.test(specifier) || isAbsolute(specifier)) return spellings(resolve(folder, specifier));
  const [, name = "", subpath = ""] = /^((?:@[^/]+\/)?[^/]+)(.*)$/.exec(specifier) ?? [];
  const home = installedFolder(folder, name) ?? folderOfPackage(name);
  if (home === undefined) return [];
  const manifest = await readJson(home, "package.json");
  const stated =
    textOf(tableOf(manifest?.exports)[`.${subpath}`]) ?? (subpath ? undefined : textOf(manifest?.tsconfig));
  return spellings(join(home, stated ?? subpath));
}

/** The settings that a configuration inherits, then its own. A file counts once, which also ends a cycle. */
async function readLayers(first: string, folderOfPackage: FolderOfPackage): Promise<[Layer[], string[]]> {
  const layers: Layer[] = [];
  const problems: string[] = [];
  const seen = new Set<string>();
  async function addFirstReadable(files: string[]): Promise<boolean> {
    for (const file of files) {
      if (seen.has(file)) return true;
      const folder = dirname(file);
      const json = await readJson(folder, basename(file));
      if (!json) continue;
      seen.add(file);
      for (const specifier of textsOf([json.extends].flat())) {
        if (await addFirstReadable(await extendedFiles(specifier, folder, folderOfPackage))) continue;
        problems.push(`extends ${specifier}, which cannot be read, so the options in that are not used`);
      }
      layers.push({ folder, json });
      return true;
    }
    return false;
  }
  if (!(await addFirstReadable([first]))) problems.push("is not valid JSON, so default options are used");
  return [layers, problems];
}

/** It never fails: what is broken is left out, and listed in `problems`. */
export async function readTsconfig(file: string, folderOfPackage: FolderOfPackage): Promise<Tsconfig> {
  const [layers, problems] = await readLayers(file, folderOfPackage);
  const folder = dirname(file);
  const absolute = (from: string, path: string): string =>
    resolve(
      from,
      path.replaceAll("\\", "/").replace(/^\$\{configDir\}/, () => folder),
    );
  const lastToSet = (key: string): Layer | undefined => layers.findLast(({ json }) => valueAt(json, key) !== undefined);
  function pathsAt(key: string): string[] | undefined {
    const layer = lastToSet(key);
    return layer && textsOf([valueAt(layer.json, key)].flat()).map((path) => absolute(layer.folder, path));
  }

  const options: Table = Object.assign({}, ...layers.map(({ json }) => tableOf(json.compilerOptions)));
  for (const name of ["baseUrl", "rootDir", "outDir"]) options[name] = pathsAt(`compilerOptions.${name}`)?.[0];
  for (const name of ["rootDirs", "typeRoots"]) options[name] = pathsAt(`compilerOptions.${name}`);
  const aliasBase = textOf(options.baseUrl) ?? lastToSet("compilerOptions.paths")?.folder ?? folder;
  const aliases = Object.entries(tableOf(options.paths)).map(([alias, targets]) => [
    alias,
    textsOf(targets).map((target) => absolute(aliasBase, target)),
  ]);
  const files = pathsAt("files");
  const references = listOf(layers.at(-1)?.json.references).flatMap((entry) => textOf(tableOf(entry).path) ?? []);
  return {
    file,
    options,
    aliases: Object.fromEntries(aliases),
    included: [...(files ?? []), ...(pathsAt("include") ?? (files ? [] : [folder]))],
    excluded: pathsAt("exclude") ?? [],
    references: references.map((path) => absolute(folder, path.endsWith(".json") ? path : `${path}/tsconfig.json`)),
    problems,
  };
}

/** Whether a configuration itself lists a file, which is given as an absolute path. */
export function listsFile({ included, excluded }: Tsconfig, file: string): boolean {
  const covers = (glob: string): boolean => globCovers(glob, file.slice(1));
  return included.includes(file) || (included.some(covers) && !excluded.some(covers));
}
