import { type Caller, hasScope } from "@scipfed/access";
import { ApiError, type PullRequestJob } from "@scipfed/protocol";
import { branchSort, pullRequestNumber, type Queryable, type Repository, readBranchSource } from "@scipfed/store";

/**
 * Whether a pull request's branch belongs to the job. Where the job's token has no number, the git branch that it
 * proposes must be the one that was recorded as the `source` of the pull request's uploads.
 */
function isOwn(job: PullRequestJob, branch: string, source: string | undefined): boolean {
  if (job.number !== undefined) return pullRequestNumber(branch) === job.number;
  return source !== undefined && source === job.source;
}

/** Anything but a pull request takes an admin. An OIDC token may delete only the pull request that its job is for. */
export function mayDeleteBranch(caller: Caller, branch: string, source: string | undefined): boolean {
  if (hasScope(caller, "admin")) return true;
  if (branchSort(branch) !== "pull_request") return false;
  if (caller.kind !== "oidc") return true;
  return caller.pullRequest !== undefined && isOwn(caller.pullRequest, branch, source);
}

/**
 * Throws unless the job of a pull request may write to this branch. Its code has not been accepted, so it may not reach
 * another request, a tag, the default branch, or a branch that would become the default by being uploaded.
 */
export async function checkPullRequestDestination(
  db: Queryable,
  repo: Repository,
  job: PullRequestJob,
  branch: string,
): Promise<void> {
  if (job.merged || (await isOpenTo(db, repo, job, branch))) return;
  throw new ApiError(
    "insufficient_scope",
    `The OIDC token of a pull request's job may not change the branch ${branch}. ` +
      `Use the request's own branch, such as pull/${job.number ?? "NUMBER"}`,
  );
}

async function isOpenTo(db: Queryable, repo: Repository, job: PullRequestJob, branch: string): Promise<boolean> {
  const sort = branchSort(branch);
  if (sort === "pull_request") {
    const source = await readBranchSource(db, repo.id, branch);
    const numbered = job.number !== undefined && pullRequestNumber(branch) !== undefined;
    return numbered ? isOwn(job, branch, source) : source === undefined || source === job.source;
  }
  const hasDefault = repo.defaultBranch === repo.uploadBranch;
  return (
    sort === "branch" && hasDefault && !["main", "master", repo.uploadBranch, repo.reportedBranch].includes(branch)
  );
}
