import { existsSync } from "node:fs";
import { lstat, readdir, readFile } from "node:fs/promises";
import { dirname, join, posix } from "node:path";
import { matchesPattern } from "@scipfed/protocol/plain";
import { captureProcess } from "./run-process.ts";

/** The folder that is being indexed, and the files in it that belong to the repository. */
export interface SourceTree {
  /** An absolute path. */
  folder: string;
  /** Sorted paths from `folder`, without links, submodules or copies of dependencies. */
  files: readonly string[];
}

/** What package managers write, which is not the repository's own source even if it was committed. */
const installed = /(^|\/)(node_modules|bower_components|site-packages|\.yarn)\/|(^|\/)\.pnp\.[\w.]+$/;

/** Outside a checkout nothing says what is ignored, so these names are taken for dependencies and build output. */
const usuallyIgnored = /^(\..*|node_modules|venv|__pycache__|dist|build|target)$/;

/** Gives no files outside a checkout, or without git. */
async function trackedFiles(folder: string, env: NodeJS.ProcessEnv): Promise<string[]> {
  const command = ["git", "-c", "core.fsmonitor=false", "ls-files", "--stage", "-z"];
  const { succeeded, stdout } = await captureProcess(command, { cwd: folder, env });
  if (!succeeded) return [];
  // An entry is "mode hash stage<tab>path", and the mode of a regular file starts with 100.
  const regular = stdout.split("\0").filter((entry) => entry.startsWith("100"));
  return [...new Set(regular.map((entry) => entry.slice(entry.indexOf("\t") + 1)))];
}

async function walk(folder: string, prefix = ""): Promise<string[]> {
  const entries = await readdir(join(folder, prefix), { withFileTypes: true }).catch(() => []);
  if (prefix !== "" && entries.some(({ name }) => name === "pyvenv.cfg")) return [];
  const files: string[][] = [];
  for (const entry of entries) {
    if (entry.isFile()) files.push([prefix + entry.name]);
    else if (entry.isDirectory() && !usuallyIgnored.test(entry.name)) {
      files.push(await walk(folder, `${prefix}${entry.name}/`));
    }
  }
  return files.flat();
}

/** Lists the files that git tracks in a folder. Where it tracks none, as outside a checkout, it lists what is there. */
export async function readSourceTree(folder: string, env: NodeJS.ProcessEnv): Promise<SourceTree> {
  const tracked = await trackedFiles(folder, env);
  const files = tracked.length > 0 ? tracked : await walk(folder);
  // `go mod vendor` and `cargo vendor` each leave a file of their own among the copies that they make.
  const vendored = files.filter((file) => /(^|\/)(vendor\/modules\.txt|\.cargo-checksum\.json)$/.test(file));
  const copies = new Set(vendored.map(folderOf));
  const own = files.filter((file) => !installed.test(file) && nearestFolder(file, copies) === undefined);
  return { folder, files: own.sort() };
}

/** The folder of a path in a tree. The top folder is "". */
export function folderOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}

/** The deepest of `folders` that holds a path, at any depth. */
export function nearestFolder(path: string, folders: { has(folder: string): boolean }): string | undefined {
  for (let folder = folderOf(path); ; folder = folderOf(folder)) {
    if (folders.has(folder)) return folder;
    if (folder === "") return undefined;
  }
}

/** The files whose name fits one of the patterns, in which `*` stands for any text. */
export function filesNamed({ files }: SourceTree, patterns: readonly string[]): string[] {
  return files.filter((file) => patterns.some((pattern) => matchesPattern(pattern, posix.basename(file))));
}

const maxTextBytes = 8 << 20;

/** The text of a manifest or source file, without a byte-order mark and with "\n" line ends. Undefined if unreadable. */
export async function readText(folder: string, path: string): Promise<string | undefined> {
  try {
    const file = join(folder, path);
    const found = await lstat(file);
    if (!found.isFile() || found.size > maxTextBytes) return undefined;
    const bytes = await readFile(file);
    const encoding = { fffe: "utf-16le", feff: "utf-16be" }[bytes.toString("hex", 0, 2)] ?? "utf-8";
    return new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, "\n");
  } catch {
    return undefined;
  }
}

/** Joins paths within a tree, where the top folder is "". */
export function treePath(...pieces: string[]): string {
  return posix.join(".", ...pieces).replace(/^\.\/?$|\/$/, "");
}

/** An absolute folder and each one above it, nearest first. */
export function foldersUp(folder: string): string[] {
  const parent = dirname(folder);
  return parent === folder ? [folder] : [folder, ...foldersUp(parent)];
}

/** A folder of the tree and each one above it, as far as the top of the git checkout, or else of the tree. */
export function foldersInCheckout(tree: SourceTree, folder: string): string[] {
  const top = foldersUp(tree.folder).find((above) => existsSync(join(above, ".git"))) ?? tree.folder;
  return foldersUp(folder).filter(({ length }) => length >= top.length);
}

/** Where Node finds a package from a folder: in the nearest node_modules that has it. */
export function installedFolder(folder: string, name: string): string | undefined {
  return foldersUp(folder)
    .map((above) => join(above, "node_modules", name))
    .find(existsSync);
}
