import { findInPath } from "../find-program.ts";
import type { IndexerRun } from "../indexer.ts";
import { type Captured, captureProcess } from "../run-process.ts";

/** Runs a short command in the project's folder, with variables added. A program that is missing does not succeed. */
export async function askTool(
  { folder, env, signal }: IndexerRun,
  [program = "", ...args]: readonly string[],
  added: NodeJS.ProcessEnv = {},
): Promise<Captured> {
  const path = findInPath(program, env);
  if (!path) return { succeeded: false, stdout: "", stderr: "" };
  return captureProcess([path, ...args], { cwd: folder, env: { ...env, ...added }, signal });
}
