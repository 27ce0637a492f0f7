import { checkedRoot, findRoot } from "../checkout/find-root.ts";
import { sourceReader } from "../checkout/read-source.ts";
import { chooseRepo, currentBranch, currentCommit, readWorkspace, type Workspace } from "../checkout/workspace.ts";
import { failure } from "../exit-codes.ts";
import { contentLabel, type IndexFile, withIndexFile } from "../index-file.ts";
import { print, printJson } from "../output.ts";
import type { Invocation } from "../remote/remote-command.ts";
import type { Destination } from "./destination.ts";
import { publish } from "./publish.ts";
import { noteWarnings, reportOf, summaryOf, type UploadReport } from "./report.ts";
import type { UploadSwitches } from "./send-body.ts";

export interface UploadFlags extends UploadSwitches {
  repo?: string;
  branch?: string;
  commit?: string;
  commitTime?: string;
  root?: string;
  indexer?: string;
  withSource?: boolean;
  full?: boolean;
  replace?: boolean;
}

/** What the flags, git and the CI service say of the code that was indexed. */
export interface Origin extends Pick<Destination, "repo" | "branch" | "commitTime"> {
  workspace: Workspace;
  commit: string | undefined;
}

export async function readOrigin({ client, flags, env }: Invocation<UploadFlags>, folder: string): Promise<Origin> {
  const workspace = await readWorkspace(folder, env);
  const repo = await chooseRepo(client, workspace, flags.repo);
  const branch = flags.branch ?? (await currentBranch(workspace));
  const { commit, commitTime } = await currentCommit(workspace, flags.commit);
  return { workspace, repo, branch, commit, commitTime: flags.commitTime ?? commitTime };
}

/** Uploads one index as one part, and says how it went unless the format is JSON. */
export async function uploadPart(
  { client, flags, env }: Invocation<UploadFlags>,
  { workspace, ...origin }: Origin,
  index: IndexFile,
  part: Destination["part"],
): Promise<UploadReport> {
  const destination = { ...origin, commit: origin.commit ?? (await contentLabel(index)), part };
  const text = flags.withSource ? sourceReader(workspace.top) : undefined;
  const full = flags.full === true;
  const published = await publish({ client, destination, switches: flags, env, index, full, text });
  const report = reportOf(destination, published, text?.warnings() ?? []);
  noteWarnings(report);
  if (flags.format === "human") await print([summaryOf(report)]);
  return report;
}

export async function upload(invocation: Invocation<UploadFlags>): Promise<void> {
  const { args, flags, cwd } = invocation;
  await withIndexFile(args[0] ?? "index.scip", async (index) => {
    const origin = await readOrigin(invocation, cwd);
    const { workspace } = origin;
    const root = flags.root === undefined ? findRoot(workspace, index) : checkedRoot(workspace, flags.root);
    if (flags.replace && root !== "") {
      throw failure("usage", `--replace takes an index of the whole repository, and this one is of ${root}`);
    }
    const indexer = flags.indexer ?? index.survey.metadata.toolName.trim().slice(0, 256);
    const report = await uploadPart(invocation, origin, index, flags.replace ? undefined : { root, indexer });
    if (flags.format === "json") printJson(report);
  });
}
