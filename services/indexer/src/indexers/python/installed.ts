import { existsSync } from "node:fs";
import { readdir } from "node:fs/promises";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { findInPath } from "../find-program.ts";
import type { IndexerRun } from "../indexer.ts";
import { captureProcess } from "../run-process.ts";
import { foldersInCheckout, readSourceTree, readText } from "../source-tree.ts";
import { pythonFile } from "./projects.ts";

/** An entry of the list from which scip-python learns which distribution a module belongs to. */
export interface Distribution {
  name: string;
  version: string;
  /** Paths from its import root. */
  files: string[];
}

export interface Installed {
  /** The virtual environment's folder, if there is one. */
  venv: string | undefined;
  distributions: Distribution[];
  /** Where the source of editable installations is. */
  editableRoots: string[];
}

const namesIn = (folder: string): Promise<string[]> => readdir(folder).catch(() => []);
const isVenv = (folder: string): boolean => existsSync(join(folder, "pyvenv.cfg"));

/** The nearest one in the project's folder or above it in the checkout, or else the one that is activated. */
async function findVenv({ folder, tree, env, trusted }: IndexerRun): Promise<string | undefined> {
  // In a worker's checkout, a virtual environment could only be one that the repository supplies.
  for (const above of trusted ? foldersInCheckout(tree, folder) : []) {
    const names = [".venv", "venv", ...(await namesIn(above)).sort()];
    const found = names.map((name) => join(above, name)).find(isVenv);
    if (found) return found;
  }
  return env.VIRTUAL_ENV && isVenv(env.VIRTUAL_ENV) ? resolve(env.VIRTUAL_ENV) : undefined;
}

/** Asks the Python on PATH, from outside the checkout. A virtual environment's own programs are never run. */
async function searchPathOfPython({ env, output, signal }: IndexerRun): Promise<string[]> {
  const program = findInPath("python3", env) ?? findInPath("python", env);
  if (!program) return [];
  const command = [program, "-c", "import sys; print(chr(10).join(sys.path))"];
  const { stdout } = await captureProcess(command, { cwd: dirname(output), env, signal });
  return stdout.split("\n").filter((path) => isAbsolute(path));
}

async function siteFolders(venv: string | undefined, run: IndexerRun): Promise<string[]> {
  if (venv === undefined) return searchPathOfPython(run);
  const own = (await namesIn(join(venv, "lib"))).map((version) => join(venv, "lib", version, "site-packages"));
  const seesSystem = /^include-system-site-packages\s*=\s*true/im.test((await readText(venv, "pyvenv.cfg")) ?? "");
  return seesSystem ? [...own, ...(await searchPathOfPython(run))] : own;
}

/** An editable installation names its source in a .pth file, or in the table of a finder that setuptools writes. */
async function editableRootsOf(site: string, recorded: string[]): Promise<string[]> {
  const roots: string[] = [];
  for (const file of recorded.filter((path) => /^[^/]+\.pth$|^__editable__.*_finder\.py$/.test(path))) {
    const text = (await readText(site, file)) ?? "";
    if (file.endsWith(".pth")) roots.push(...text.split("\n").filter((line) => isAbsolute(line)));
    const mapping = /^MAPPING\b.*/m.exec(text)?.[0] ?? "";
    for (const [, path = ""] of mapping.matchAll(/': '([^']+)'/g)) roots.push(dirname(path));
  }
  return [...new Set(roots)];
}

/** Reads what is installed from the installers' own records, since many virtual environments have no pip to ask. */
export async function readInstalled(run: IndexerRun): Promise<Installed> {
  const installed: Installed = { venv: await findVenv(run), distributions: [], editableRoots: [] };
  for (const site of await siteFolders(installed.venv, run)) {
    for (const entry of (await namesIn(site)).filter((name) => /\.(dist|egg)-info$/.test(name)).sort()) {
      const textIn = (file: string): Promise<string | undefined> => readText(join(site, entry), file);
      const metadata = (await textIn("METADATA")) ?? (await textIn("PKG-INFO")) ?? "";
      const [name, version] = [/^Name: *(\S+)/m.exec(metadata)?.[1], /^Version: *(\S+)/m.exec(metadata)?.[1]];
      if (!name || !version) continue;
      const record = (await textIn("RECORD")) ?? (await textIn("installed-files.txt"))?.replace(/^\.\.\//gm, "") ?? "";
      const recorded = record.split("\n").map((line) => line.split(",", 1)[0] ?? "");
      const files = [recorded.filter((path) => !path.startsWith(".."))];
      for (const root of await editableRootsOf(site, recorded)) {
        installed.editableRoots.push(root);
        files.push([...(await readSourceTree(root, run.env)).files]);
      }
      installed.distributions.push({ name, version, files: files.flat().filter((path) => pythonFile.test(path)) });
    }
  }
  return installed;
}
