import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join } from "node:path";
import { type ProcessOptions, runProcess } from "./indexers/run-process.ts";

/**
 * Installs a folder's npm dependencies, without which references into other packages are lost. A failure goes to the
 * log only: an index without them is still worth having.
 */
export async function installDependencies(options: ProcessOptions, { scripts }: { scripts: boolean }): Promise<void> {
  if (!existsSync(join(options.cwd, "package.json"))) return;
  // The repository's .npmrc can name programs to run, and npm builds a git dependency even with scripts off.
  if (!scripts) await rm(join(options.cwd, ".npmrc"), { force: true, recursive: true });
  const guards = scripts ? [] : ["--ignore-scripts", "--git=/usr/bin/false"];
  const command = ["npm", "install", "--prefix=.", "--no-audit", "--no-fund", "--no-update-notifier", ...guards];
  const failure = await runProcess(command, options);
  if (failure) options.onOutput(`npm install ${failure}; indexing without dependencies\n`);
}
