import { hasCode } from "@scipfed/client";
import { checkedRoot } from "../checkout/find-root.ts";
import { chooseRepo, currentBranch, readWorkspace, type Workspace } from "../checkout/workspace.ts";
import { failure } from "../exit-codes.ts";
import { columns, print, printJson } from "../output.ts";
import type { Invocation } from "../remote/remote-command.ts";
import { readParts } from "./other-parts.ts";

interface PlaceFlags {
  repo?: string;
  branch?: string;
  indexer?: string;
}

/** Without a name, it deletes the pull request that the CI job runs for, and succeeds if that was never uploaded. */
export async function deleteBranch({ client, args, flags, cwd, env }: Invocation<PlaceFlags>): Promise<void> {
  const workspace = await readWorkspace(cwd, env);
  const [named] = args;
  const branch = named ?? (workspace.ci?.pullRequest ? workspace.ci.branch : undefined);
  if (branch === undefined) throw failure("usage", "This is not the CI job of a pull request, so name the branch");
  const repo = await chooseRepo(client, workspace, flags.repo);
  let status = "deleted";
  try {
    await client.delete("/v1/branches", { repo, branch });
  } catch (error) {
    if (named !== undefined || !hasCode(error, "branch_not_found")) throw error;
    status = "absent";
  }
  if (flags.format === "json") return printJson({ repo_id: repo, branch, status });
  await print([
    status === "deleted" ? `Deleted the branch ${branch} of ${repo}` : `${repo} has no branch ${branch} to delete`,
  ]);
}

/** The repository and branch that an upload from here would go to. The checkout's branch says nothing of another repository. */
async function readPlace({
  client,
  flags,
  cwd,
  env,
}: Invocation<PlaceFlags>): Promise<{ workspace: Workspace; repo: string; branch: string | undefined }> {
  const workspace = await readWorkspace(cwd, env);
  const repo = await chooseRepo(client, workspace, flags.repo);
  // In CI the job's branch always counts, so that a pull request's job never falls back on the default branch.
  const isHere = flags.repo === undefined || flags.repo === workspace.repo || workspace.ci !== undefined;
  return { workspace, repo, branch: flags.branch ?? (isHere ? await currentBranch(workspace) : undefined) };
}

export async function listParts(invocation: Invocation<PlaceFlags>): Promise<void> {
  const place = await readPlace(invocation);
  const parts = await readParts(invocation.client, place);
  if (parts.length === 0)
    throw failure("notFound", `${place.repo} has no parts on ${place.branch ?? "its default branch"}`);
  if (invocation.flags.format === "json") return printJson({ parts });
  const rows = parts.map(({ root, indexer, commit, uploaded_at, freshness = "" }) => {
    const day = uploaded_at ? new Date(uploaded_at * 1000).toISOString().slice(0, 10) : "";
    return [root || ".", indexer, commit.slice(0, 12), day, freshness];
  });
  await print(columns([["ROOT", "INDEXER", "COMMIT", "UPLOADED", "STATE"], ...rows]));
}

export async function deletePart(invocation: Invocation<PlaceFlags>): Promise<void> {
  const { client, args, flags } = invocation;
  const { workspace, repo, branch } = await readPlace(invocation);
  const root = checkedRoot(workspace, args[0] as string) || ".";
  const { data } = await client
    .delete("/v1/parts", { repo, branch, root, indexer: flags.indexer })
    .catch(async (error) => {
      if (!hasCode(error, "not_found")) throw error;
      // Release 0.1.0 gives the same code for a route that it lacks, and is known by its parts, which have no time.
      if ((await readParts(client, { repo, branch })).every((part) => part.uploaded_at !== undefined)) {
        throw failure("notFound", "The branch has no such part. scipfed part list shows those that it has", error);
      }
      throw failure(
        "failed",
        "The server is too old to remove a part. Upgrade it, or use scipfed upload --replace",
        error,
      );
    });
  if (flags.format === "json") return printJson({ repo_id: repo, ...data });
  await print([`Removed the part ${root} from ${repo} (${data.branch}) as snapshot ${data.sync_seq}`]);
}
