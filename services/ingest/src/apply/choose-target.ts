import { ApiError, type UploadRequest } from "@scipfed/protocol";
import type { ScipMetadata } from "@scipfed/scip";
import {
  emptySnapshot,
  findSnapshotByCommit,
  type Part,
  partsNamed,
  type Repository,
  readBranchHead,
  readSnapshots,
  type Snapshot,
  type Transaction,
} from "@scipfed/store";

/** Where an upload goes. */
export interface Target {
  branch: string;
  /** The branch's head; for a new branch, the snapshot that it starts from. */
  base: Snapshot;
  newBranch: boolean;
  /** The part as it will be, but for its packages, which are still the old ones. */
  part: Part;
  /** The other parts that stay. */
  siblings: Part[];
  /** What it replaces has a later commit time. */
  superseded: boolean;
}

export async function chooseTarget(
  tx: Transaction,
  repo: Repository,
  request: UploadRequest,
  metadata: ScipMetadata,
): Promise<Target> {
  const branch = request.branch ?? repo.uploadBranch;
  const head = await readBranchHead(tx, repo.id, branch);
  const wholeBranch = !request.delta && request.root === undefined && request.indexer === undefined;
  const base = head ?? (wholeBranch ? emptySnapshot(repo.id) : await findFork(tx, repo, request));
  const indexer = request.indexer ?? request.indexerName ?? metadata.toolName.slice(0, 256).toWellFormed();
  const root = request.root ?? "";

  const existing = request.delta ? deltaPart(base, request) : partsNamed(base.parts, { root, indexer })[0];
  const replaced = wholeBranch ? base.parts : existing ? [existing] : [];
  const { commitTime, force } = request;
  const superseded =
    head !== undefined &&
    commitTime !== undefined &&
    !force &&
    replaced.some((part) => isCredible(part.commitTime) && part.commitTime > commitTime);
  if (request.delta && !superseded && existing?.commit !== request.delta.baseCommit) {
    const currentCommit = existing?.commit ?? "";
    const holds = currentCommit === "" ? "has no commit to compare with" : `is at ${currentCommit}`;
    const message = `The delta's base is ${request.delta.baseCommit}, but the server ${holds}. Send a full upload`;
    throw new ApiError("base_commit_mismatch", message, { currentCommit });
  }

  // A part that takes another's place takes its number too, so that unchanged files keep their rows.
  const predecessor = existing ?? replaced[0];
  const kept = request.delta ? existing : undefined;
  const part: Part = {
    id: predecessor?.id ?? Math.max(0, ...base.parts.map(({ id }) => id)) + 1,
    root: kept?.root ?? root,
    indexer: kept?.indexer ?? indexer,
    indexerVersion:
      request.indexerVersion ?? (metadata.toolVersion.slice(0, 256).toWellFormed() || (kept?.indexerVersion ?? "")),
    commit: request.commit,
    ...(commitTime !== undefined && { commitTime }),
    languages: request.languages ?? kept?.languages ?? [],
    packages: predecessor?.packages ?? {},
  };
  const siblings = base.parts.filter((other) => !replaced.includes(other));
  return { branch, base, newBranch: head === undefined, part, siblings, superseded };
}

/** A commit from a machine with a wrong clock must not hold its branch until that day comes. */
function isCredible(commitTime: number | undefined): commitTime is number {
  return commitTime !== undefined && commitTime < Date.now() / 1000 + 86_400;
}

function deltaPart(base: Snapshot, request: UploadRequest): Part | undefined {
  const parts = partsNamed(base.parts, request);
  if (parts.length <= 1) return parts[0];
  const list = parts.map(({ root, indexer }) => `root=${JSON.stringify(root)} indexer=${JSON.stringify(indexer)}`);
  throw new ApiError("invalid_delta_meta", `The branch has several parts, so name one: ${list.join("; ")}`);
}

/** The snapshot that a new branch starts from: the default branch's head, unless only an earlier one has the commit. */
async function findFork(tx: Transaction, repo: Repository, request: UploadRequest): Promise<Snapshot> {
  const commit = request.delta?.baseCommit;
  const [head = emptySnapshot(repo.id)] = await readSnapshots(tx, [{ repoId: repo.id, seq: repo.headSeq }]);
  if (commit === undefined || partsNamed(head.parts, request).some((part) => part.commit === commit)) return head;
  return (await findSnapshotByCommit(tx, repo, commit)) ?? head;
}
