import { realpathSync } from "node:fs";
import { commitTimeOf, type GitCheckout, onlyRefAtHead, readCheckout } from "@scipfed/checkout/git";
import { pathWithin } from "@scipfed/checkout/paths";
import { knownRepoId } from "@scipfed/checkout/snapshots";
import type { Client } from "@scipfed/client";
import { isRepoId, repoIdRule } from "@scipfed/protocol/plain";
import { failure } from "../exit-codes.ts";
import { firstGiven } from "../remote/connect.ts";
import { type CiJob, readCiJob } from "./ci.ts";

/** Where a command was run. */
export interface Workspace {
  cwd: string;
  /** The top of the checkout, or the working folder if there is none. It has no symbolic link in it. */
  top: string;
  git: GitCheckout | undefined;
  /** Why git would not read the checkout. */
  gitProblem: string | undefined;
  ci: CiJob | undefined;
  /** What the environment or the checkout calls the repository. */
  repo: string | undefined;
  /** That name was set by the user, not guessed. */
  named: boolean;
}

export async function readWorkspace(cwd: string, env: NodeJS.ProcessEnv): Promise<Workspace> {
  let gitProblem: string | undefined;
  const git = await readCheckout(cwd).catch((error: Error) => {
    gitProblem = error.message;
    return undefined;
  });
  const ci = readCiJob(env);
  const ciTop = ci?.workspace && pathWithin(ci.workspace, cwd) !== undefined ? ci.workspace : undefined;
  const named = firstGiven(env.SCIPFED_REPO);
  const top = realpathSync(git?.top ?? ciTop ?? cwd);
  return { cwd, top, git, gitProblem, ci, repo: firstGiven(named, ci?.repo, git?.repo), named: named !== undefined };
}

/** The repository that queries prefer, if the workspace names a valid one. */
export function nearbyRepo({ repo }: Workspace): string | undefined {
  return repo !== undefined && isRepoId(repo) ? repo : undefined;
}

/** An OIDC token is good for one repository, whose id on the server may have a prefix that the job does not know. */
async function repoOfOidcToken(client: Client): Promise<string | undefined> {
  const { data } = await client.get("/v1/whoami");
  return data.id.startsWith("oidc:") ? data.repo_patterns[0] : undefined;
}

/** The workspace under the id that the server knows its remote by, unless the user or the CI service has named it. */
export async function withKnownId(client: Client, workspace: Workspace): Promise<Workspace> {
  const { git, named, ci } = workspace;
  if (!git?.earlierIds.length || named || ci?.repo) return workspace;
  return { ...workspace, repo: await knownRepoId(client, git) };
}

export async function chooseRepo(client: Client, workspace: Workspace, flag: string | undefined): Promise<string> {
  const repo =
    flag ??
    (workspace.ci && !workspace.named ? await repoOfOidcToken(client) : undefined) ??
    (await withKnownId(client, workspace)).repo;
  if (repo === undefined) {
    throw failure("usage", `${workspace.gitProblem ?? "This is not a git checkout"}. Name the repository with --repo`);
  }
  if (!isRepoId(repo)) throw failure("usage", `"${repo}" is no repository id. Give --repo ${repoIdRule}`);
  return repo;
}

/** A job may check out another commit or repository than the one that it was started for. */
function isJobCheckedOut({ git, ci }: Workspace): boolean {
  return !git?.head || !ci?.commit || git.head === ci.commit;
}

/** What the CI service says of the repository and the push, as far as it holds for an upload of this branch and commit. */
export function reportedByCi(
  workspace: Workspace,
  branch: string | undefined,
  commit: string | undefined,
): Pick<CiJob, "defaultBranch" | "previousCommit"> {
  const { ci } = workspace;
  if (!ci || !isJobCheckedOut(workspace)) return {};
  return {
    defaultBranch: ci.pullRequest ? undefined : firstGiven(ci.defaultBranch),
    previousCommit: branch === ci.branch && commit === ci.commit ? firstGiven(ci.previousCommit) : undefined,
  };
}

/**
 * Undefined, which means the default branch, only where there is no checkout to say otherwise. A branch that cannot
 * be told is an error, because a wrong guess would replace the default branch's index.
 */
export async function currentBranch(workspace: Workspace): Promise<string | undefined> {
  const { git, gitProblem, ci } = workspace;
  if (ci?.branch && (ci.pullRequest || isJobCheckedOut(workspace))) return ci.branch;
  if (!git && !gitProblem) return undefined;
  const branch = git && (git.branch ?? (await onlyRefAtHead(git.top)));
  if (branch) return branch;
  throw failure("usage", `${gitProblem ?? "HEAD is detached"}, so the branch is not known. Name it with --branch`);
}

export async function currentCommit(
  { git, ci }: Workspace,
  flag: string | undefined,
): Promise<{ commit: string | undefined; commitTime: string | undefined }> {
  const commit = firstGiven(flag, git?.head, ci?.commit);
  const fromGit = git && commit ? await commitTimeOf(git.top, commit) : undefined;
  return { commit, commitTime: firstGiven(fromGit, commit === ci?.commit ? ci?.commitTime : undefined) };
}
