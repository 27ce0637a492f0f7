import { accessSync, constants, readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, isAbsolute, join, resolve } from "node:path";
import { type Indexer, IndexerError, type IndexerRun } from "./indexer.ts";

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** PATH without its relative entries, which would be looked up inside the repository. */
export function absolutePathEntries(env: NodeJS.ProcessEnv): string[] {
  return (env.PATH ?? "").split(delimiter).filter((folder) => isAbsolute(folder));
}

/** A name with a slash starts from this process's working folder, never from the repository. */
export function findInPath(program: string, env: NodeJS.ProcessEnv): string | undefined {
  if (program.includes("/")) return [resolve(program)].find(isExecutable);
  return absolutePathEntries(env)
    .map((folder) => join(folder, program))
    .find(isExecutable);
}

function scriptBesideScipfed(npmPackage: string, program: string): string | undefined {
  try {
    const manifest = createRequire(import.meta.url).resolve(`${npmPackage}/package.json`);
    const { bin } = JSON.parse(readFileSync(manifest, "utf8")) as { bin: string | Record<string, string> };
    return join(dirname(manifest), typeof bin === "string" ? bin : (bin[program] ?? ""));
  } catch {
    return undefined;
  }
}

/** The start of the indexer's command line. Throws an `IndexerError` that says how to install it. */
export function findProgram({ program, npmPackage, install }: Indexer, run: IndexerRun): string[] {
  const own = run.trusted ? [join(run.folder, "node_modules", ".bin", program)].find(isExecutable) : undefined;
  const installed = own ?? findInPath(program, run.env);
  if (installed) return [installed];
  const script = npmPackage && scriptBesideScipfed(npmPackage, program);
  if (script) return [process.execPath, script];
  const advice = install ? `To install it: ${install}` : "Check the command and PATH";
  throw new IndexerError("no_indexer", `${program} is not installed. ${advice}`);
}
