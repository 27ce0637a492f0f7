import { joinMissing } from "./coverage.ts";
import { findProgram } from "./find-program.ts";
import { missingOf, type PartRun, projectRun } from "./index-part.ts";
import { IndexerError, type MissingDependencies } from "./indexer.ts";
import type { PartPlan } from "./plan-parts.ts";
import { treePath } from "./source-tree.ts";

export interface PlannedPart {
  indexer: string;
  /** Roots start from the top of the repository. */
  projects: { root: string; files: number; command: string[] }[];
  /** Set if the indexer is not installed, and says how to install it. */
  problem: string | undefined;
  missing: Required<MissingDependencies>[];
}

/** What `indexPart` would run. It writes only beside `output`, and runs no indexer. */
export async function describePart(
  { indexer, projects }: PartPlan,
  { root = "", ...shared }: Omit<PartRun, "onProject">,
): Promise<PlannedPart> {
  const part: PlannedPart = { indexer: indexer.name, projects: [], problem: undefined, missing: [] };
  for (const project of projects) {
    const run = projectRun(project, shared);
    let program = [indexer.program];
    try {
      program = findProgram(indexer, run);
    } catch (error) {
      if (!(error instanceof IndexerError)) throw error;
      part.problem = error.message;
    }
    const command = [...program, ...(await indexer.arguments(run))];
    part.projects.push({ root: treePath(root, project.root), files: project.files.length, command });
    part.missing.push(...(await missingOf(indexer, run)));
  }
  return { ...part, missing: joinMissing(part.missing) };
}
