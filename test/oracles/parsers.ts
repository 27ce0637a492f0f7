import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { repositoryRoot } from "../support/cli.ts";
import { typescriptCalls } from "./typescript.ts";

/*
 * Asks each language's own parser where the calls are. The programs read paths from standard input, and print a line
 * for each call: the path, line and column of the called name, from 1, in the unit that the language's indexer counts,
 * with tabs between. A line that goes on with a second line and column is a range that the parser could not read.
 */

const here = join(repositoryRoot, "test/oracles");
const cargoOutput = join(repositoryRoot, "node_modules/.cache/oracles");

const programs: [extension: string, command: string[]][] = [
  [".py", ["python3", join(here, "calls.py")]],
  [".go", ["go", "run", join(here, "calls.go")]],
  [".java", ["java", join(here, "Calls.java")]],
  [".rs", ["cargo", "run", "--quiet", "--manifest-path", join(here, "rust/Cargo.toml"), "--target-dir", cargoOutput]],
];

export interface Parsed {
  /** The paths that some parser has read. */
  paths: string[];
  /** As `path:line:column`. */
  calls: string[];
  /** Those of the calls that are JSX elements. */
  elements: string[];
  unread: { path: string; line: number; col: number; endLine: number; endCol: number }[];
}

export function parseCalls(checkout: string, paths: readonly string[]): Parsed {
  const parsed: Parsed = {
    paths: paths.filter((path) => /\.[cm]?[jt]sx?$/.test(path)),
    calls: [],
    elements: [],
    unread: [],
  };
  for (const path of parsed.paths) {
    for (const { site, isElement } of typescriptCalls(path, readFileSync(join(checkout, path), "utf8"))) {
      parsed.calls.push(site);
      if (isElement) parsed.elements.push(site);
    }
  }
  for (const [extension, [command, ...args]] of programs) {
    const own = paths.filter((path) => path.endsWith(extension));
    if (own.length === 0) continue;
    parsed.paths.push(...own);
    const options = { cwd: checkout, input: own.join("\n"), encoding: "utf8", maxBuffer: 2 ** 30 };
    for (const row of execFileSync(command, args, options).split("\n").filter(Boolean)) {
      const [path, ...numbers] = row.split("\t");
      const [line, col, endLine, endCol] = numbers.map(Number);
      if (endLine === undefined) parsed.calls.push(`${path}:${line}:${col}`);
      else parsed.unread.push({ path, line, col, endLine, endCol });
    }
  }
  return parsed;
}
