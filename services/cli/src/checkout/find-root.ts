import { existsSync, realpathSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { cleanRoot, resolvePath, type Survey } from "@scipfed/scip";
import { failure } from "../exit-codes.ts";
import { pathWithin, type Workspace } from "./workspace.ts";

const sampleSize = 50;

/** A `--root`, which starts from the top of the checkout unless it is absolute. */
export function checkedRoot({ top }: Workspace, flag: string): string {
  const within = pathWithin(top, resolve(top, flag.replaceAll("\\", "/")));
  const root = within === undefined ? undefined : cleanRoot(within);
  if (root === undefined) throw failure("usage", `--root ${flag} is not a folder of the repository`);
  return root;
}

function statedFolder(projectRoot: string): string[] {
  try {
    return [fileURLToPath(projectRoot)];
  } catch {
    return [];
  }
}

/**
 * The folder of the checkout that an index's paths start from: of the folders that it might be, the one where most of
 * its files are. An index of something else has the root "".
 */
export function findRoot({ top, cwd }: Workspace, { name, survey }: { name: string; survey: Survey }): string {
  const { paths, metadata } = survey;
  const step = Math.ceil(paths.length / sampleSize);
  const sample = paths
    .filter((_, at) => at % step === 0)
    .flatMap((path) => resolvePath(path, { root: "", prefix: "", projectRoot: metadata.projectRoot }).path ?? []);
  let best = { root: "", found: 0 };
  for (const folder of [...statedFolder(metadata.projectRoot), realpathSync(dirname(resolve(cwd, name))), cwd, top]) {
    const root = pathWithin(top, folder);
    if (root === undefined) continue;
    const found = sample.filter((path) => existsSync(join(folder, path))).length;
    if (found > best.found) best = { root, found };
  }
  return best.root;
}
