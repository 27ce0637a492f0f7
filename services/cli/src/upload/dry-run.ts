import { basename } from "node:path";
import { pathWithin } from "@scipfed/checkout/paths";
import { counted } from "@scipfed/client/navigation";
import { shellWord } from "@scipfed/config/shell-word";
import {
  coverageOf,
  coverageOfRest,
  describePart,
  missedLines,
  missingLines,
  type PlannedPart,
} from "@scipfed/indexer/indexers";
import { addCoverages } from "@scipfed/store/format";
import type { Command } from "commander";
import { currentCommit, readWorkspace } from "../checkout/workspace.ts";
import { note, print, printJson } from "../output.ts";
import { discover } from "./discover.ts";
import type { UploadFlags } from "./upload.ts";

function partLines({ indexer, projects }: PlannedPart): string[] {
  return projects.flatMap(({ root, files, command }) => [
    `${indexer} in ${root || "the top folder"}${files > 0 ? `: ${counted(files, "source file")}` : ""}`,
    `  ${command.map(shellWord).join(" ")}`,
  ]);
}

/** Prints what `scipfed index` would run, and what it already knows that it would miss. */
export async function dryRun(command: Command): Promise<void> {
  const flags = command.opts<UploadFlags & { format: string }>();
  const { plans, run, fromHere } = await discover(command, process.cwd(), process.env);
  const { tree } = run;
  const workspace = await readWorkspace(tree.folder, process.env);
  const root = pathWithin(workspace.top, tree.folder) ?? "";
  const repo = flags.repo ?? workspace.repo ?? basename(workspace.top);
  const { commit = "" } = await currentCommit(workspace, flags.commit);

  const parts: PlannedPart[] = [];
  for (const plan of plans) parts.push(await describePart(plan, { ...run, root, repo, commit }));
  const coverages = plans.map(({ files, skipped }) => coverageOf(files.length, skipped, root));
  if (!flags.indexer)
    coverages.push(
      await coverageOfRest(
        tree,
        plans.flatMap(({ files }) => files),
        root,
      ),
    );
  const coverage = addCoverages(coverages);

  if (flags.format === "json") return printJson({ root, parts, missed: coverage.missed });
  const leftOut = coverage.missed.length > 0 ? ["Left out:", ...missedLines(coverage)] : [];
  await print([...parts.flatMap(partLines), ...leftOut]);
  for (const { problem, missing } of parts) {
    if (problem) note(`warning: ${problem}`);
    for (const line of missingLines(missing, fromHere)) note(line);
  }
}
