import { mkdtempSync, realpathSync, rmSync, statSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import { dirname, join, relative, resolve } from "node:path";
import { shellWord } from "@scipfed/config/shell-word";
import { manifestAbove, type PartPlan, type PartRun, planParts, readSourceTree } from "@scipfed/indexer/indexers";
import type { Command } from "commander";
import { failure } from "../exit-codes.ts";
import { note } from "../output.ts";
import { loadCommandSettings } from "../settings-flags.ts";

/** What `scipfed index` found in its folder, and how indexers are to run there. */
export interface Discovery {
  plans: PartPlan[];
  run: Pick<PartRun, "tree" | "output" | "env" | "trusted" | "onOutput">;
  /** The folder as a path from the working folder. */
  fromHere: string;
}

/** An indexer may run the project's build, which has no use for the means to upload. */
const credentials = /^(SCIPFED_|CKB_AUTH_TOKEN$|ACTIONS_ID_TOKEN_)/;

/** A folder that goes with the process. A signal ends the process through `exit`, which also ends the indexer. */
function makeScratch(): string {
  const folder = mkdtempSync(join(tmpdir(), "scipfed-index-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.once(signal, () => process.exit(128 + constants.signals[signal]));
  }
  return realpathSync(folder);
}

/** Passes an indexer's output on in whole lines, indented. */
function relayOutput(): (text: string) => void {
  let unfinished = "";
  return (text) => {
    const lines = (unfinished + text).split(/\r\n?|\n/);
    unfinished = lines.pop() ?? "";
    for (const line of lines) if (line.trim() !== "") note(`  ${line}`);
  };
}

export async function discover(command: Command, cwd: string, all: NodeJS.ProcessEnv): Promise<Discovery> {
  const [given = "."] = command.args;
  const named = resolve(cwd, given);
  if (!statSync(named, { throwIfNoEntry: false })?.isDirectory()) {
    throw failure("usage", `${given} is not a folder. An index that exists is sent with scipfed upload`);
  }
  const { commands } = (await loadCommandSettings(command)).settings.indexer;
  const kept = Object.entries(all).filter(([name]) => !credentials.test(name));
  const env = { ...Object.fromEntries(kept), NO_COLOR: "1" };
  const tree = await readSourceTree(realpathSync(named), env);
  const plans = await planParts(tree, { name: command.opts().indexer, commands, trusted: true });
  for (const manifest of plans.flatMap((plan) => manifestAbove(tree, plan) ?? [])) {
    const path = relative(realpathSync(cwd), manifest);
    note(`warning: this folder is only a piece of the project of ${path}. Indexed alone, it may lose references`);
    note(`  To index the project: scipfed index ${shellWord(dirname(path))}`);
  }
  const run = { tree, output: join(makeScratch(), "index.scip"), env, trusted: true, onOutput: relayOutput() };
  return { plans, run, fromHere: relative(cwd, named) };
}
