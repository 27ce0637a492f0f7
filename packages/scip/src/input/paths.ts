import { posix } from "node:path";
import type { WarningCode } from "./warnings.ts";

/** In UTF-8 bytes. A path is part of a B-tree key, which PostgreSQL limits to about 2,700. */
export const maxPathLength = 2048;

/** Stands for the path of a part's external symbols, which are kept like a document. */
export const EXTERNALS_PATH = "";

interface PathContext {
  /** The folder within the repository that relative paths start from, already clean. */
  root: string;
  /** What the index says its root was on the indexer's machine. It is only ever compared with. */
  projectRoot: string;
  /** Another prefix that an absolute path may have. */
  prefix: string;
}

interface ResolvedPath {
  /** From the top of the repository. Absent if the document is to be skipped. */
  path: string | undefined;
  warning: WarningCode | undefined;
}

const absolute = /^(\/|[a-z]:\/)/i;

/** A path that a user typed or a tool listed, in the spelling that documents have. */
export function cleanPath(path: string): string {
  return posix.normalize(path.replaceAll("\\", "/").replace(/^file:\/*(?=[a-z]:\/)|^file:\/*(?=\/)/i, ""));
}

const gitEscapes: Record<string, string> = { a: "\x07", b: "\b", t: "\t", n: "\n", v: "\v", f: "\f", r: "\r" };

/**
 * Undoes git's quoting of an unusual path, as in `"caf\303\251.ts"`. The escapes of bytes are undone without the quotes
 * too, since `xargs` removes those. Any other text comes back as it is.
 */
export function unquoteGitPath(text: string): string {
  const isQuoted = text.length > 2 && text.startsWith('"') && text.endsWith('"');
  if (!isQuoted && !/\\3[0-7]{2}\\2[0-7]{2}/.test(text)) return text;
  const bytes = Buffer.from(isQuoted ? text.slice(1, -1) : text)
    .toString("latin1")
    .replace(/\\(?!000)([0-3][0-7]{2}|[abtnvfr"\\])/g, (_, code: string) =>
      code.length === 3 ? String.fromCharCode(Number.parseInt(code, 8)) : (gitEscapes[code] ?? code),
    );
  return Buffer.from(bytes, "latin1").toString();
}

/** The clean paths that a given one may mean, the literal one first. macOS may write é as an e and an accent. */
export function pathSpellings(given: string): string[] {
  const unquoted = unquoteGitPath(given);
  const spellings = new Set([given, unquoted, unquoted.normalize("NFC"), unquoted.normalize("NFD")]);
  return [...spellings].map(cleanPath);
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function relativeTo(folder: string, path: string): string | undefined {
  if (folder === "") return undefined;
  const prefix = cleanPath(`${folder}/`);
  const windows = !prefix.startsWith("/");
  const fits = windows ? path.toLowerCase().startsWith(prefix.toLowerCase()) : path.startsWith(prefix);
  return fits ? path.slice(prefix.length) : undefined;
}

export function resolvePath(stated: string, { root, projectRoot, prefix }: PathContext): ResolvedPath {
  let path = cleanPath(stated);
  let warning: WarningCode | undefined = path === stated ? undefined : "normalised_path";
  if (absolute.test(path)) {
    warning = "absolute_path";
    const folders = [projectRoot, percentDecoded(projectRoot), prefix];
    path = folders.map((folder) => relativeTo(folder, path)).find((found) => found !== undefined) ?? path;
  }
  if (path === ".." || path.startsWith("../")) return { path: undefined, warning: "path_outside_root" };
  const full = root === "" || absolute.test(path) ? path : `${root}/${path}`;
  const usable = path !== "" && path !== "." && !path.endsWith("/") && Buffer.byteLength(full) <= maxPathLength;
  return usable ? { path: full, warning } : { path: undefined, warning: "unusable_path" };
}

/** Returns "" for the top of the repository, and nothing for a folder outside it. */
export function cleanRoot(root: string): string | undefined {
  const clean = cleanPath(root).replace(/^\/|\/$/g, "");
  if (clean === ".." || clean.startsWith("../")) return undefined;
  return clean === "." ? "" : clean;
}

export function basenameOf(path: string): string {
  return path.slice(path.lastIndexOf("/") + 1);
}

/** Orders by code point, as PostgreSQL's "C" collation does. `<` compares UTF-16 units, which differs above U+D7FF. */
export function comparePaths(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let at = 0; at < shared; at++) {
    if (a.charCodeAt(at) !== b.charCodeAt(at)) return (a.codePointAt(at) as number) - (b.codePointAt(at) as number);
  }
  return a.length - b.length;
}
