import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

/** Writes files into a folder. `null` deletes one. */
export function writeFiles(folder: string, files: Record<string, string | Uint8Array | null>): void {
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    if (content === null) rmSync(path);
    else writeFileSync(path, content);
  }
}

export interface GitRepository {
  path: string;
  git(...args: string[]): string;
  /** Returns the commit's id. Each commit is one second younger than the last. */
  commit(files: Record<string, string | Uint8Array | null>): string;
}

/** A new repository that owes nothing to the developer's git configuration. */
export function initRepository(path: string, branch = "main"): GitRepository {
  let time = 1_700_000_000;
  function git(...args: string[]): string {
    const identity = ["-c", "user.name=Test", "-c", "user.email=test@example.invalid"];
    const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: "1", GIT_COMMITTER_DATE: `${time} +0000` };
    return execFileSync("git", [...identity, ...args], { cwd: path, env, encoding: "utf8", stdio: "pipe" }).trim();
  }
  mkdirSync(path, { recursive: true });
  git("init", `--initial-branch=${branch}`);
  return {
    path,
    git,
    commit(files) {
      time++;
      writeFiles(path, files);
      git("add", "--all");
      git("commit", "--allow-empty", "--message=Change");
      return git("rev-parse", "HEAD");
    },
  };
}
