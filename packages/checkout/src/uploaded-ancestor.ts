import { type Client, hasCode } from "@scipfed/client";
import type { ApiSnapshot } from "@scipfed/protocol";
import { isRepoId } from "@scipfed/protocol/plain";
import { ask, type GitCheckout, isShallow, parentsOf } from "./git.ts";

const maxSnapshots = 10_000;
const maxAncestors = 10_000;

/**
 * Where a remote has had several ids, the one that the server knows, so that no repository moves. A new repository
 * gets today's id, unless the token covers only an earlier one.
 */
export async function knownRepoId(client: Client, git: Pick<GitCheckout, "repo" | "earlierIds">): Promise<string> {
  const free: string[] = [];
  for (const repo of new Set(git.earlierIds.filter(isRepoId))) {
    try {
      await client.get("/index/repos/{repo}/meta", { repo });
      return repo;
    } catch (error) {
      if (!hasCode(error, "repo_not_found", "repo_not_allowed")) throw error;
      if (error.code === "repo_not_found") free.push(repo);
    }
  }
  return free.includes(git.repo) ? git.repo : (free[0] ?? git.repo);
}

/** The repository's retained snapshots, newest first. With `upstream`, a mirror's remote stands in for it. */
export async function readSnapshots(client: Client, repo: string, upstream?: true): Promise<ApiSnapshot[]> {
  const snapshots: ApiSnapshot[] = [];
  for await (const snapshot of client.items("/v1/snapshots", { repo, upstream })) {
    if (snapshots.push(snapshot) === maxSnapshots) break;
  }
  return snapshots;
}

/** An upload may have named its commit by an abbreviation. */
const shortestId = 7;

export function isOfCommit({ commit }: Pick<ApiSnapshot, "commit">, id: string): boolean {
  return commit === id || (commit.length >= shortestId && id.startsWith(commit));
}

/** The newest snapshot of a commit, on the first of `branches` that has one, or else on any branch. */
export function snapshotOfCommit(
  snapshots: readonly ApiSnapshot[],
  commit: string,
  branches: readonly (string | undefined)[],
): ApiSnapshot | undefined {
  const fitting = snapshots.filter((snapshot) => isOfCommit(snapshot, commit));
  return branches.flatMap((name) => fitting.find(({ branch }) => branch === name) ?? [])[0] ?? fitting[0];
}

/**
 * A commit and its ancestors, nearest first. In a shallow clone they end with the parents that it names and lacks.
 * Git is asked for each batch only when it is wanted.
 */
async function* ancestorsOf(top: string, commit: string): AsyncGenerator<string[]> {
  const list = async (...options: string[]): Promise<string[]> =>
    (await ask(top, "rev-list", ...options, "--end-of-options", commit, "--"))?.split("\n") ?? [];
  yield [commit];
  const ancestors = await list("--date-order", `--max-count=${maxAncestors}`);
  yield ancestors;
  if (ancestors.length === 0 || !(await isShallow(top))) return;
  const oldest = await list("--max-parents=0", "--max-count=20");
  yield* await Promise.all(oldest.map((each) => parentsOf(top, each)));
}

/** The snapshot of a commit, or else of its nearest ancestor that has one. `branches` chooses among those of one commit. */
export async function nearestUploadedAncestor(
  top: string,
  commit: string,
  snapshots: readonly ApiSnapshot[],
  branches: readonly (string | undefined)[],
): Promise<ApiSnapshot | undefined> {
  const uploaded = new Set(snapshots.map((snapshot) => snapshot.commit.slice(0, shortestId)));
  for await (const batch of ancestorsOf(top, commit)) {
    for (const ancestor of batch) {
      const snapshot = uploaded.has(ancestor.slice(0, shortestId)) && snapshotOfCommit(snapshots, ancestor, branches);
      if (snapshot) return snapshot;
    }
  }
  return undefined;
}
