import { mkdir, stat } from "node:fs/promises";
import { join } from "node:path";
import type { Settings } from "@scipfed/config";
import type { Assignment, Project } from "@scipfed/protocol";
import { type Checkout, checkOut } from "./checkout.ts";
import { gitEnvironment, toolEnvironment } from "./environment.ts";
import {
  coverageLines,
  coverageOfRest,
  IndexerError,
  indexPart,
  isExcused,
  missedLines,
  missingLines,
  type PartPlan,
  planParts,
  readSourceTree,
  type SourceTree,
} from "./indexers/index.ts";
import { foldersToInstall } from "./indexers/npm/packages.ts";
import { installDependencies } from "./install-dependencies.ts";
import type { CallIngest } from "./job-calls.ts";
import { JobFailure } from "./job-errors.ts";
import { confirmHeld, publishIndex } from "./publish.ts";

interface JobRun {
  assignment: Assignment;
  settings: Settings["indexer"];
  /** The worker's own environment, of which little is passed on. */
  env: NodeJS.ProcessEnv;
  /** Empty, and removed by the caller. */
  scratch: string;
  call: CallIngest;
  signal: AbortSignal;
  onOutput(text: string): void;
  onCheckout(checkout: Checkout): void;
}

/** Fetches, indexes and publishes. One part that fails does not keep the others from being published. */
export async function runJob(run: JobRun): Promise<void> {
  const { assignment, scratch, signal, onOutput } = run;
  const cwd = join(scratch, "checkout");
  await Promise.all([mkdir(cwd), mkdir(join(scratch, "home"))]);
  const checkout = await checkOut(assignment, { cwd, env: gitEnvironment(run.env), signal, onOutput });
  run.onCheckout(checkout);
  onOutput(`Fetched ${checkout.branch} at ${checkout.commit}\n`);

  const failures: unknown[] = [];
  function note(error: unknown): undefined {
    if (signal.aborted || !(error instanceof JobFailure || error instanceof IndexerError)) throw error;
    onOutput(`${error.message}\n`);
    failures.push(error);
  }
  for (const project of assignment.projects) {
    const { root } = project;
    const found = await discover(project, join(cwd, root), run).catch(note);
    if (!found) continue;
    const { tree, plans } = found;
    for (const plan of plans) {
      const errors = await indexAndPublish(plan, { root, tree }, checkout, run).catch((error) => [error]);
      for (const error of errors) {
        if (isExcused(error, plan, plans)) onOutput(`warning: ${error.message}\n`);
        else note(error);
      }
    }
    if (project.indexer) continue;
    const counted = plans.flatMap(({ files }) => files);
    for (const text of missedLines(await coverageOfRest(tree, counted, root))) onOutput(`${text}\n`);
  }
  if (failures.length > 0) throw failures[0];
}

async function discover(
  project: Project,
  folder: string,
  { settings, env }: JobRun,
): Promise<{ tree: SourceTree; plans: PartPlan[] }> {
  const found = await stat(folder).catch(() => undefined);
  if (!found?.isDirectory()) throw new JobFailure("no_indexer", `The commit has no folder "${project.root}"`);
  const tree = await readSourceTree(folder, gitEnvironment(env));
  return { tree, plans: await planParts(tree, { name: project.indexer, commands: settings.commands, trusted: false }) };
}

/** Returns the failures of the part's projects. What the others gave is published. */
async function indexAndPublish(
  plan: PartPlan,
  { root, tree }: { root: string; tree: SourceTree },
  checkout: Checkout,
  { assignment, settings, scratch, call, signal, onOutput, ...run }: JobRun,
): Promise<IndexerError[]> {
  const { name } = plan.indexer;
  const part = { branch: checkout.branch, root, indexer: name };
  if (!assignment.force && (await confirmHeld(call, part, checkout))) {
    onOutput(`The server already holds this commit for ${name} in ${root || "the top folder"}\n`);
    return [];
  }
  const env = toolEnvironment(run.env, join(scratch, "home"), settings.env);
  if (settings.install_dependencies && name === "scip-typescript") {
    for (const folder of await foldersToInstall(tree, plan.projects)) {
      const cwd = join(tree.folder, folder);
      await installDependencies({ cwd, env, signal, onOutput }, { scripts: settings.install_scripts });
    }
  }
  const output = join(scratch, "index.scip");
  const { paths, failures, coverage, missing } = await indexPart(plan, {
    tree,
    root,
    output,
    repo: assignment.repo,
    commit: checkout.commit,
    env,
    trusted: false,
    signal,
    onOutput,
    onProject: (place) => onOutput(`Running ${name} in ${place}\n`),
  });
  for (const text of [...missingLines(missing, root), ...coverageLines(coverage)]) onOutput(`${text}\n`);
  if (paths)
    await publishIndex({ file: output, part, checkout, maxBytes: assignment.max_bytes, call, signal, onOutput });
  return failures;
}
