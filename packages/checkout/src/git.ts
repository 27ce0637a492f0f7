import { execFile } from "node:child_process";
import { realpathSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { promisify } from "node:util";

/** Where git keeps a checkout's state. A linked worktree has its own HEAD and index, and shares the rest. */
export interface GitFolder {
  /** It has no symbolic link in it. */
  top: string;
  own: string;
  shared: string;
}

export interface GitCheckout {
  top: string;
  folder: GitFolder;
  /** Absent before the first commit. */
  head: string | undefined;
  /** Absent while HEAD is detached. */
  branch: string | undefined;
  /** What the remote, or else the folder, is called. It may not be a valid id. */
  repo: string;
  /** Other ids that release 0.1.0 may have given the same repository, starting with the one for this very remote. */
  earlierIds: string[];
}

const maxOutputBytes = 256 * 1024 * 1024;

interface GitOptions {
  env?: NodeJS.ProcessEnv;
  input?: string;
}

export async function gitBytes(cwd: string, args: string[], { env: added, input }: GitOptions = {}): Promise<Buffer> {
  // GIT_DIFF_OPTS would override a diff's own flags.
  const env = { ...process.env, LC_ALL: "C", GIT_DIFF_OPTS: undefined, ...added };
  const running = promisify(execFile)("git", args, { cwd, env, maxBuffer: maxOutputBytes, encoding: "buffer" });
  // If git exits without reading its input, its exit code says why.
  running.child.stdin?.on("error", () => {}).end(input);
  const { stdout } = await running.catch((error) => {
    throw Object.assign(error, { stderr: String(error.stderr ?? "") });
  });
  return stdout;
}

export async function git(cwd: string, args: string[], options?: GitOptions): Promise<string> {
  return (await gitBytes(cwd, args, options)).toString().replace(/\r?\n$/, "");
}

/** What git prints, or nothing if it fails. */
export const ask = (cwd: string, ...args: string[]): Promise<string | undefined> =>
  git(cwd, args).catch(() => undefined);

/** `acme/app` from any spelling of a clone URL. Host and credentials are left out. */
function repoOfRemote(remote: string): string | undefined {
  const path = /^(?:(?!file:)[a-z+]+:\/\/[^/]*\/|[^/]{2,}:(?!\/\/))(.+)$/i.exec(remote.trim())?.[1];
  return path?.replace(/^\/+|(\.git)?\/*$/g, "").replace("/_git/", "/") || undefined;
}

/** Azure DevOps spells one repository in several ways. This gives `organisation/project/repository` for each. */
function azureRepoOf(remote: string): string | undefined {
  const url = remote.trim().replace(/(\.git)?\/*$/, "");
  const ssh = /[@/](?:ssh\.dev\.azure|vs-ssh\.visualstudio)\.com(?::\d+\/|[:/])v3\/([^/]+\/[^/]+\/[^/]+)$/i.exec(url);
  if (ssh) return ssh[1];
  const https =
    /[@/](?:dev\.azure\.com\/([^/]+)|([^./@]+)\.visualstudio\.com(?:\/DefaultCollection)?)\/(?:([^/]+)\/)?_git\/([^/]+)$/i;
  const [, inPath, inHost, project, name] = https.exec(url) ?? [];
  // The URL leaves out a project that has the repository's name.
  return name && `${inPath ?? inHost}/${project ?? name}/${name}`;
}

function idsOfRemote(remote: string, folder: string): Pick<GitCheckout, "repo" | "earlierIds"> {
  const [plain, azure] = [repoOfRemote(remote) ?? folder, azureRepoOf(remote)];
  return { repo: azure ?? plain, earlierIds: azure ? [plain, azure, `v3/${azure}`] : [] };
}

/** A linked worktree goes by the name of the main one. Release 0.1.0 gave it its own. */
function idsOfFolder({ top, own, shared }: GitFolder): Pick<GitCheckout, "repo" | "earlierIds"> {
  const name = basename(top);
  const main = basename(basename(shared).startsWith(".") ? dirname(shared) : shared, ".git");
  return own === shared || main === name ? { repo: name, earlierIds: [] } : { repo: main, earlierIds: [name, main] };
}

const folderFlags = ["--show-toplevel", "--git-dir", "--git-common-dir"];

/** The folders, HEAD's commit and the branch. One process nearly always tells them all, and each costs milliseconds. */
async function locate(cwd: string): Promise<Omit<GitCheckout, "repo" | "earlierIds"> | undefined> {
  const args = ["rev-parse", ...folderFlags, "--revs-only", "HEAD", "--symbolic-full-name", "HEAD"];
  const printed = await git(cwd, args).catch(({ code, stderr = "" }) => {
    if (code === "ENOENT" || stderr.includes("not a git repository")) return undefined;
    throw new Error(`git cannot read this checkout: ${stderr.trim().split("\n", 1)[0]}`);
  });
  if (printed === undefined) return undefined;
  // The lines are others before the first commit, if a tag is called HEAD, or if a folder's name has a line break.
  const [top = "", own = "", shared = "", head, ref] =
    /^(.+)\n(.+)\n(.+)\n([0-9a-f]{40,64})\n(refs\/.+|HEAD)$/.exec(printed)?.slice(1) ??
    (await Promise.all([
      ...folderFlags.map((flag) => git(cwd, ["rev-parse", flag])),
      ask(cwd, "rev-parse", "--quiet", "--verify", "HEAD"),
      ask(cwd, "symbolic-ref", "--quiet", "HEAD"),
    ]));
  const start = realpathSync(cwd);
  const folder = { top: realpathSync(top), own: resolve(start, own), shared: resolve(start, shared) };
  return { top, folder, head, branch: ref === "HEAD" ? undefined : ref?.replace(/^refs\/heads\//, "") };
}

/** Undefined outside a checkout or without git. Throws if git finds a checkout and will not read it. */
export async function readCheckout(cwd: string): Promise<GitCheckout | undefined> {
  const found = await locate(cwd);
  if (!found) return undefined;
  const remotes = (await ask(found.top, "config", "--get-regexp", "^remote\\..*\\.url$")) ?? "";
  const remote = (/^remote\.origin\.url (.+)/m.exec(remotes) ?? /^\S+ (.+)/.exec(remotes))?.[1] ?? "";
  return { ...found, ...(repoOfRemote(remote) ? idsOfRemote(remote, basename(found.top)) : idsOfFolder(found.folder)) };
}

/** In Unix seconds, if the checkout has that commit. */
export async function commitTimeOf(top: string, commit: string): Promise<string | undefined> {
  return ask(top, "log", "-1", "--no-show-signature", "--format=%ct", "--end-of-options", `${commit}^{commit}`, "--");
}

/** Whether the commit has a file or folder at this path, even if a sparse checkout has left it out. */
export async function commitHas(top: string, commit: string, path: string): Promise<boolean> {
  return (await ask(top, "rev-parse", "--quiet", "--verify", "--end-of-options", `${commit}:${path}`)) !== undefined;
}

/** For a detached HEAD: the one branch that ends there, or else the one tag, as `tags/NAME`. */
export async function onlyRefAtHead(top: string): Promise<string | undefined> {
  const refs = ((await ask(top, "for-each-ref", "--points-at=HEAD", "--format=%(refname)")) ?? "").split("\n");
  const named = (pattern: RegExp): string[] => [...new Set(refs.flatMap((ref) => pattern.exec(ref)?.[1] ?? []))];
  const branches = named(/^refs\/(?:heads|remotes\/origin)\/(?!HEAD$)(.+)/);
  const names = branches.length > 0 ? branches : named(/^refs\/(tags\/.+)/);
  return names.length === 1 ? names[0] : undefined;
}

/** The full id of what a branch, tag or expression such as `HEAD~2` names, if the checkout has that commit. */
export function resolveCommit(top: string, ref: string): Promise<string | undefined> {
  return ask(top, "rev-parse", "--quiet", "--verify", "--end-of-options", `${ref}^{commit}`);
}

/** As the commit itself records them, so that a shallow clone can name parents that it does not have. */
export async function parentsOf(top: string, commit: string): Promise<string[]> {
  const [header = ""] = ((await ask(top, "cat-file", "commit", "--end-of-options", commit)) ?? "").split("\n\n", 1);
  return header.split("\n").flatMap((line) => /^parent (\w+)$/.exec(line)?.[1] ?? []);
}

export async function isShallow(top: string): Promise<boolean> {
  return (await ask(top, "rev-parse", "--is-shallow-repository")) === "true";
}
