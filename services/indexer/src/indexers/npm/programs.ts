import { existsSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import type { IndexerRun } from "../indexer.ts";
import type { Table } from "../manifests.ts";
import { oncePerTree } from "../once.ts";
import { filesNamed, folderOf, foldersUp, nearestFolder, type SourceTree } from "../source-tree.ts";
import { compilerOptions } from "./compiler-options.ts";
import { linkedPackages, readPackages } from "./packages.ts";
import { sourceAliases } from "./source-aliases.ts";
import { listsFile, readTsconfig, type Tsconfig } from "./tsconfig.ts";

/** Files that are compiled together, with one set of options. Its paths are absolute. */
export interface Program {
  config: Tsconfig | undefined;
  compilerOptions: Table;
  files: string[];
  /** Declarations that the files can see without importing them, and that are not indexed here. */
  ambient: string[];
}

const declarationFile = /\.d\.[cm]?ts$/;
const mainConfigs = ["tsconfig.json", "jsconfig.json"];

/**
 * For each folder with a tsconfig.json or jsconfig.json, the configurations that its files may belong to: that one,
 * those that it refers to, and others beside it, such as tsconfig.test.json.
 */
export const readConfigs = oncePerTree(async (tree): Promise<Map<string, Tsconfig[]>> => {
  const packages = [...(await readPackages(tree)).values()];
  const folders = new Map(packages.map(({ name, root }) => [name, join(tree.folder, root)]));
  const all = new Map<string, Tsconfig>();
  const files = filesNamed(tree, [...mainConfigs, "tsconfig.*.json"]).map((file) => join(tree.folder, file));
  const tracked = new Set(tree.files.map((file) => join(tree.folder, file)));
  // The loop also visits the files that it appends.
  for (const file of files) {
    if (all.has(file)) continue;
    const config = await readTsconfig(file, (name) => folders.get(name));
    all.set(file, config);
    files.push(...config.references.filter((path) => tracked.has(path)));
  }

  const byFolder = new Map<string, Tsconfig[]>();
  for (const root of new Set(filesNamed(tree, mainConfigs).map(folderOf))) {
    const folder = join(tree.folder, root);
    const reached = new Set(mainConfigs.map((name) => join(folder, name)));
    for (const file of reached) for (const path of all.get(file)?.references ?? []) reached.add(path);
    const beside = files.filter((file) => dirname(file) === folder);
    byFolder.set(
      root,
      [...new Set([...reached, ...beside])].flatMap((file) => all.get(file) ?? []),
    );
  }
  return byFolder;
});

/** A file that no configuration lists joins the nearest one's largest program, so that it shares that one's options. */
async function groupByConfig(tree: SourceTree, files: readonly string[]): Promise<Map<Tsconfig | undefined, string[]>> {
  const configs = await readConfigs(tree);
  const groups = new Map<Tsconfig | undefined, string[]>();
  function add(config: Tsconfig | undefined, path: string): void {
    if (!groups.get(config)?.push(path)) groups.set(config, [path]);
  }
  const unlisted: { path: string; candidates: Tsconfig[] }[] = [];
  for (const file of files) {
    const path = join(tree.folder, file);
    const candidates = configs.get(nearestFolder(file, configs) ?? "") ?? [];
    const config = candidates.find((each) => listsFile(each, path));
    if (config) add(config, path);
    else unlisted.push({ path, candidates });
  }
  const sizeOf = (config: Tsconfig): number => groups.get(config)?.length ?? 0;
  for (const { path, candidates } of unlisted) {
    const above = candidates.filter(({ file }) => foldersUp(path).includes(dirname(file)));
    add(above.toSorted((a, b) => sizeOf(b) - sizeOf(a))[0], path);
  }
  return groups;
}

/** The declarations that a configuration lists: tracked ones, and generated ones that it names outright. */
function ambientFiles(tree: SourceTree, config: Tsconfig): string[] {
  const tracked = tree.files.filter((file) => declarationFile.test(file)).map((file) => join(tree.folder, file));
  const named = config.included.filter((path) => declarationFile.test(path) && existsSync(path));
  return [...new Set([...tracked.filter((path) => listsFile(config, path)), ...named])];
}

/** Divides a project's files among programs, so that each is in exactly one, whatever its configurations list. */
export async function planPrograms({ tree, project }: IndexerRun): Promise<Program[]> {
  const configs = await readConfigs(tree);
  const own = (await readPackages(tree)).get(project.root);
  const linked = own ? [...(await linkedPackages(tree, own)).values()] : [];
  return [...(await groupByConfig(tree, project.files))].map(([config, members]) => {
    const aliases = linked.map((other) => sourceAliases(tree, other, configs.get(other.root)?.[0], config));
    const paths = Object.assign({}, ...aliases, config?.aliases);
    return {
      config,
      compilerOptions: { ...compilerOptions(config), paths },
      files: members,
      ambient: config ? ambientFiles(tree, config) : [],
    };
  });
}

/** What is wrong with the programs' configurations, as lines for the user. */
export function configProblems(tree: SourceTree, programs: readonly Program[]): string[] {
  return programs.flatMap(({ config }) =>
    (config?.problems ?? []).map((problem) => `${relative(tree.folder, config?.file ?? "")} ${problem}`),
  );
}
