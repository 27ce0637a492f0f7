import { join, posix } from "node:path";
import { oncePerTree } from "../once.ts";
import { filesNamed, folderOf, nearestFolder, readText, type SourceTree, treePath } from "../source-tree.ts";
import { normalisedName, type PythonManifest, readManifest } from "./read-manifests.ts";

export const pythonMarkers = ["pyproject.toml", "setup.py", "setup.cfg", "requirements.txt", "Pipfile"];
export const pythonFile = /\.pyi?$/;

/** Its paths start from the top of the tree. */
export interface PythonProject extends PythonManifest {
  root: string;
  /** The folders that the names of its modules start from. */
  importRoots: string[];
  /** Its files, as paths from their import roots. */
  modules: string[];
  /** The top-level modules that its files import. */
  imports: Set<string>;
}

async function importsOf(tree: SourceTree, file: string): Promise<string[]> {
  const text = (await readText(tree.folder, file)) ?? "";
  return [...text.matchAll(/^[ \t]*(?:from[ \t]+(\w+)[\w.]*[ \t]+import\b|import[ \t]+([\w., \t]+))/gm)].flatMap(
    ([, from, list = ""]) => from ?? list.split(",").flatMap((item) => /\w+/.exec(item)?.[0] ?? []),
  );
}

/**
 * A folder that is built as a distribution is a project, unless it is itself a package. One that only lists
 * requirements is too, as a service's is, unless it is part of a distribution or other files import through it.
 */
async function readRoots(tree: SourceTree, imported: Set<string>): Promise<Map<string, PythonManifest>> {
  const roots = new Map([["", await readManifest(tree.folder)]]);
  const packages = new Set(filesNamed(tree, ["__init__.py"]).map(folderOf));
  for (const root of [...new Set(filesNamed(tree, pythonMarkers).map(folderOf))].sort()) {
    if (root === "") continue;
    const manifest = await readManifest(join(tree.folder, root));
    const outer = nearestFolder(root, roots) ?? "";
    const [firstName = ""] = posix.relative(outer, root).split("/");
    const isPartOfOuter = packages.has(root) || imported.has(firstName);
    const standsAlone = manifest.isDistribution
      ? !(packages.has(root) && imported.has(firstName))
      : !isPartOfOuter && !roots.get(outer)?.isDistribution;
    if (standsAlone) roots.set(root, manifest);
  }
  return roots;
}

/** It is not if a package really is called src, or if two files, such as a.py and src/a.py, would get one name. */
function isSrcLayout(root: string, files: readonly string[], imported: ReadonlySet<string>): boolean {
  const paths = new Set(files.map((file) => posix.relative(root, file)));
  return !imported.has("src") && ![...paths].some((path) => paths.has(`src/${path}`));
}

/** Every Python project of a tree, by its root. The top folder is always one, and takes the files that are in no other. */
export const readProjects = oncePerTree(async (tree): Promise<Map<string, PythonProject>> => {
  const imports = new Map<string, string[]>();
  for (const file of tree.files) if (pythonFile.test(file)) imports.set(file, await importsOf(tree, file));
  const roots = await readRoots(tree, new Set([...imports.values()].flat()));
  const owned = new Map([...roots.keys()].map((root): [string, string[]] => [root, []]));
  for (const file of imports.keys()) owned.get(nearestFolder(file, roots) ?? "")?.push(file);

  const projects = new Map<string, PythonProject>();
  for (const [root, manifest] of roots) {
    const files = owned.get(root) ?? [];
    const imported = new Set(files.flatMap((file) => imports.get(file) ?? []));
    const usual = isSrcLayout(root, files, imported) ? ["src"] : [];
    const folders = [...manifest.sourceFolders, ...usual].map((path) => treePath(root, path));
    const holdsFiles = (folder: string): boolean => files.some((file) => file.startsWith(`${folder}/`));
    const importRoots = new Set([...folders.filter(holdsFiles), root]);
    const modules = files.map((file) => posix.relative(nearestFolder(file, importRoots) ?? root, file));
    projects.set(root, { ...manifest, root, importRoots: [...importRoots], modules, imports: imported });
  }
  return projects;
});

/**
 * The tree's other projects that one can import: those that it declares, and those that are named after a module that
 * it imports, and so on from them. Any project may have a module called `utils`, so that alone links none.
 */
export function projectsUsedBy(user: PythonProject, all: Iterable<PythonProject>): PythonProject[] {
  const candidates = [...all];
  const used = new Set([user]);
  // The loop also visits the projects that it adds.
  for (const project of used) {
    const declared = new Set([...project.required, ...project.optional].map(normalisedName));
    for (const other of candidates) {
      const name = normalisedName(other.name ?? "");
      const isNamedAfter = (module: string): boolean =>
        `-${name}-`.includes(`-${normalisedName(module)}-`) &&
        other.modules.some((path) => path.startsWith(`${module}/`) || path === `${module}.py`);
      const encloses = project === user && (other.root === "" || user.root.startsWith(`${other.root}/`));
      if (encloses || declared.has(name) || [...project.imports].some(isNamedAfter)) used.add(other);
    }
  }
  return [...used].slice(1);
}
