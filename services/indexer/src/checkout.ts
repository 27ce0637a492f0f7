import { type Assignment, isBranchName } from "@scipfed/protocol";
import { type ProcessOptions, runProcess } from "./indexers/run-process.ts";
import { JobFailure } from "./job-errors.ts";

export interface Checkout {
  branch: string;
  commit: string;
  /** Unix seconds. */
  commitTime: number;
  /** The branch that the remote's HEAD names, if it names one. */
  defaultBranch: string | undefined;
}

const gitOptions = [
  // Links become plain files, so that a repository cannot have the worker's own files indexed through one.
  "core.symlinks=false",
  "core.hooksPath=/dev/null",
  "core.fsmonitor=false",
  "gc.auto=0",
  "maintenance.auto=false",
  "http.followRedirects=false",
].flatMap((option) => ["-c", option]);

async function git(args: string[], options: ProcessOptions): Promise<string> {
  let stdout = "";
  let stderr = "";
  const failure = await runProcess(["git", ...gitOptions, ...args], {
    ...options,
    onStdout(text) {
      stdout += text;
    },
    onOutput(text) {
      stderr = (stderr + text).slice(-4096);
      options.onOutput(text);
    },
  });
  if (!failure) return stdout;
  const cause = /^(?:fatal|error): (.*)/m.exec(stderr)?.[1];
  throw new JobFailure("fetch_failed", `git ${args[0]} ${failure}${cause ? `: ${cause}` : ""}`);
}

/**
 * Puts one commit's files into the empty folder `options.cwd`, with no history, submodules or LFS content. The URL and
 * the ref come after `--`, and no remote is recorded, so credentials in the URL stay out of the folder.
 */
export async function checkOut(
  wanted: Pick<Assignment, "url" | "branch" | "commit">,
  options: ProcessOptions,
): Promise<Checkout> {
  await git(["init", "--quiet", "--template="], options);
  const defaultBranch = await remoteHead(wanted.url, options);
  const branch = wanted.branch ?? defaultBranch;
  if (branch === undefined) {
    throw new JobFailure("fetch_failed", "The repository has no default branch: it is empty, or its HEAD is detached");
  }
  const shallow = ["--quiet", "--depth=1", "--no-tags", "--no-recurse-submodules", "--no-write-fetch-head"];
  await git(["fetch", ...shallow, "--", wanted.url, `${wanted.commit ?? `refs/heads/${branch}`}:refs/wanted`], options);
  await git(["checkout", "--quiet", "--detach", "refs/wanted"], options);
  const head = await git(["log", "-1", "--no-show-signature", "--format=%H %ct"], options);
  const [commit = "", time] = head.trim().split(" ");
  return { branch, commit, commitTime: Math.max(0, Number(time) || 0), defaultBranch };
}

async function remoteHead(url: string, options: ProcessOptions): Promise<string | undefined> {
  const listing = await git(["ls-remote", "--symref", "--", url, "HEAD"], options);
  const branch = /^ref: refs\/heads\/(.+)\tHEAD$/m.exec(listing)?.[1];
  return branch && isBranchName(branch) ? branch : undefined;
}
