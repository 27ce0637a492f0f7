import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, renameSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { repositoryRoot } from "../support/cli.ts";

const modules = join(repositoryRoot, "node_modules");

/** The compiler that scip-typescript itself uses. */
export const ts = createRequire(join(modules, "@sourcegraph/scip-typescript/package.json"))("typescript");

/** The folder of a published npm package, fetched on first use. */
export function publishedPackage(name: string, version: string): string {
  const folder = join(modules, ".cache/scipfed-packages", `${name}-${version}`);
  if (existsSync(folder)) return folder;
  const cwd = `${folder}.${process.pid}`;
  mkdirSync(cwd, { recursive: true });
  execFileSync("npm", ["pack", "--silent", "--ignore-scripts", `${name}@${version}`], { cwd });
  execFileSync("tar", ["-xzf", `${name}-${version}.tgz`, "--strip-components=1"], { cwd });
  renameSync(cwd, folder);
  return folder;
}
