import { existsSync, realpathSync } from "node:fs";
import { join } from "node:path";
import { globMatches } from "../globs.ts";
import type { IndexerRun, MissingDependencies, Project } from "../indexer.ts";
import { readJson, readYaml, type Table, tableOf, textOf, textsOf, valueAt } from "../manifests.ts";
import { oncePerTree } from "../once.ts";
import {
  filesNamed,
  folderOf,
  foldersInCheckout,
  installedFolder,
  readText,
  type SourceTree,
  treePath,
} from "../source-tree.ts";

export interface NpmPackage {
  /** From the top of the tree. */
  root: string;
  name: string | undefined;
  manifest: Table;
  /** The root of the workspace that lists it, or else its own. */
  workspace: string;
}

/** Workspaces are read from their files: a package manager that listed them could be a script of the repository's. */
async function memberGlobs(folder: string, manifest: Table): Promise<string[]> {
  const { workspaces } = manifest;
  const pnpm = textsOf((await readYaml(folder, "pnpm-workspace.yaml")).packages);
  return [...textsOf(workspaces), ...textsOf(valueAt(workspaces, "packages")), ...pnpm];
}

/** Every package of a tree, by its root. */
export const readPackages = oncePerTree(async (tree): Promise<Map<string, NpmPackage>> => {
  const packages = new Map<string, NpmPackage>();
  const workspaces: { root: string; globs: string[] }[] = [];
  const roots = new Set(filesNamed(tree, ["package.json", "pnpm-workspace.yaml"]).map(folderOf));
  for (const root of [...roots].sort()) {
    const folder = join(tree.folder, root);
    const manifest = (await readJson(folder, "package.json")) ?? {};
    const owner = workspaces.findLast(({ root: top, globs }) => {
      const deciding = globs.findLast((glob) => globMatches(treePath(top, glob.replace(/^!/, "")), root));
      return deciding !== undefined && !deciding.startsWith("!");
    });
    packages.set(root, { root, name: textOf(manifest.name), manifest, workspace: owner?.root ?? root });
    const globs = await memberGlobs(folder, manifest);
    if (globs.length > 0) workspaces.push({ root, globs });
  }
  return packages;
});

/** Where `npm install` must run for these projects: the top of each workspace, and each package that is in none. */
export async function foldersToInstall(tree: SourceTree, projects: readonly Project[]): Promise<string[]> {
  const packages = await readPackages(tree);
  return [...new Set(["", ...projects.flatMap(({ root }) => packages.get(root)?.workspace ?? [])])];
}

function declaredDependencies({ manifest }: NpmPackage): Table {
  const fields = ["peerDependencies", "optionalDependencies", "devDependencies", "dependencies"];
  return Object.assign({}, ...fields.map((field) => tableOf(manifest[field])));
}

/** Of "^1.2.3" it is "1", and of "~0.4.0" it is "0.4". Undefined for anything but one version with ^, ~ or = before it. */
function releaseLine(version: string): string | undefined {
  return /^[~^=]?v?(0\.\d+|\d+)(?:\.[\w.+-]+)?$/.exec(version)?.[1];
}

/**
 * Whether installing would link `other`, which `user` asks for as `wanted`. An example that is itself called "react"
 * is not the React 18 that its neighbours ask for.
 */
function wouldBeLinked(user: NpmPackage, other: NpmPackage, wanted = "*"): boolean {
  const [, path] = /^(?:file|link|portal):(.*)/.exec(wanted) ?? [];
  if (path !== undefined) return treePath(user.root, path) === other.root;
  if (other.workspace !== user.workspace) return false;
  if (wanted === "*" || wanted.startsWith("workspace:")) return true;
  const line = releaseLine(wanted);
  return line !== undefined && line === releaseLine(textOf(other.manifest.version) ?? "");
}

/** The tree's packages that `user` gets when it imports them, by name. One that is installed as a copy is not among them. */
export async function linkedPackages(tree: SourceTree, user: NpmPackage): Promise<Map<string, NpmPackage>> {
  const linked = new Map<string, NpmPackage>();
  const declared = declaredDependencies(user);
  const top = realpathSync(tree.folder);
  for (const other of (await readPackages(tree)).values()) {
    if (other.name === undefined) continue;
    const installed = installedFolder(join(tree.folder, user.root), other.name);
    const isLinked = installed
      ? realpathSync(installed) === join(top, other.root)
      : wouldBeLinked(user, other, textOf(declared[other.name]));
    if (isLinked) linked.set(other.name, other);
  }
  return linked;
}

/** The names of the packages that a project's files import. */
async function importedPackages({ tree, project }: IndexerRun): Promise<Set<string>> {
  const names = new Set<string>();
  for (const file of project.files) {
    const text = (await readText(tree.folder, file)) ?? "";
    for (const [, name = ""] of text.matchAll(/\b(?:from|import|require)\s*\(?["']((?:@[\w.-]+\/)?[\w.-]+)/g)) {
      names.add(name);
    }
  }
  return names;
}

const lockFiles = ["pnpm-lock.yaml", "yarn.lock", "bun.lock", "bun.lockb", "package-lock.json"];

/** When one package of a workspace is indexed on its own, the lock file lies above the tree. */
function installCommand(tree: SourceTree, { root, manifest }: NpmPackage): string {
  const own = join(tree.folder, root);
  const isLocked = (above: string): boolean => lockFiles.some((file) => existsSync(join(above, file)));
  const folder = (root === "" && foldersInCheckout(tree, own).find(isLocked)) || own;
  const has = (file: string): boolean => existsSync(join(folder, file));
  const manager = textOf(manifest.packageManager) ?? "";
  if (has("pnpm-lock.yaml") || has("pnpm-workspace.yaml") || manager.startsWith("pnpm")) return "pnpm install";
  // From version 2, Yarn leaves packages in archives that scip-typescript cannot read, unless it is told otherwise.
  if (has(".yarnrc.yml") || /^yarn@(?!1\.)/.test(manager)) return "YARN_NODE_LINKER=node-modules yarn install";
  if (has("yarn.lock") || manager.startsWith("yarn")) return "yarn install";
  if (has("bun.lock") || has("bun.lockb")) return "bun install";
  return has("package-lock.json") ? "npm ci" : "npm install";
}

/** A development tool that no file imports, such as a formatter, makes no difference to the index and is not listed. */
export async function missingPackages(run: IndexerRun): Promise<MissingDependencies | undefined> {
  const packages = await readPackages(run.tree);
  const own = packages.get(run.project.root);
  if (!own) return undefined;
  const top = packages.get(own.workspace) ?? own;
  const [linked, imported] = await Promise.all([linkedPackages(run.tree, own), importedPackages(run)]);
  const declared = declaredDependencies(own);
  const matters = (name: string): boolean =>
    imported.has(name) ||
    Object.hasOwn(tableOf(own.manifest.dependencies), name) ||
    (name.startsWith("@types/") && Object.hasOwn(declared, name));
  const names = Object.keys({ ...declaredDependencies(top), ...declared }).filter(
    (name) => matters(name) && !linked.has(name) && !installedFolder(run.folder, name),
  );
  if (names.length === 0) return undefined;
  return { names, command: installCommand(run.tree, top), folder: top.root };
}
