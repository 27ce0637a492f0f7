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
  uploadedAt,
} from "@scipfed/store";
import { checkPullRequestDestination } from "../branches/branch-access.ts";

/** Where an upload goes. */
export interface Destination {
  branch: string;
  /** The branch's head; for a new branch, the snapshot that it starts from. */
  base: Snapshot;
  newBranch: boolean;
  /** The part as it will be, but for its packages, which are still the old ones. In a removal, the part that goes. */
  part: Part;
  /** The other parts that stay. */
  siblings: Part[];
  /** What it replaces has a later commit time. */
  superseded: boolean;
}

export async function chooseDestination(
  tx: Transaction,
  repo: Repository,
  request: UploadRequest,
  metadata: ScipMetadata,
): Promise<Destination> {
  const branch = request.branch ?? repo.uploadBranch;
  if (request.pullRequest) await checkPullRequestDestination(tx, repo, request.pullRequest, branch);
  const head = await readBranchHead(tx, repo.id, branch);
  if (request.removePart) return removalDestination(repo, head, request);
  const wholeBranch = !request.delta && request.root === undefined && request.indexer === undefined;
  const base = head ?? (wholeBranch ? emptySnapshot(repo.id) : await findFork(tx, repo, request));
  const indexer = request.indexer ?? request.indexerName ?? metadata.toolName.slice(0, 256).toWellFormed();
  const root = request.root ?? "";

  const existing = request.delta ? deltaPart(base, request) : partsNamed(base.parts, { root, indexer })[0];
  const replaced = wholeBranch ? base.parts : existing ? [existing] : [];
  const { commitTime } = request;
  const superseded = head !== undefined && isSuperseded(request, head, replaced);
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
  return { branch, base, newBranch: head === undefined, part, siblings: carryOver(repo, base, replaced), superseded };
}

/** The parts that stay, each with the age that it has now. */
function carryOver(repo: Repository, base: Snapshot, replaced: readonly Part[]): Part[] {
  return base.parts
    .filter((part) => !replaced.includes(part))
    .map((part) => ({ ...part, carriedSince: uploadedAt(repo, base, part) }));
}

/** The messages name no root, since the repository may hide its paths. */
function removalDestination(repo: Repository, head: Snapshot | undefined, request: UploadRequest): Destination {
  if (head === undefined) throw new ApiError("branch_not_found", `${repo.name} has no such branch`);
  const parts = partsNamed(head.parts, request);
  const [part] = parts;
  if (part === undefined) throw new ApiError("not_found", "The branch has no such part. /v1/snapshots lists its parts");
  if (parts.length > 1) {
    const indexers = parts.map(({ indexer }) => JSON.stringify(indexer)).join(", ");
    throw new ApiError("invalid_request", `Several parts have that root, so name one's indexer: ${indexers}`);
  }
  const siblings = carryOver(repo, head, parts);
  return { branch: head.branch, base: head, newBranch: false, part, siblings, superseded: false };
}

/**
 * A slow job must not replace a later commit. A forced push also brings an older commit, but there the commit before
 * the push is one that the server holds, and the upload replaces whatever is no later than that.
 */
function isSuperseded(request: UploadRequest, head: Snapshot, replaced: readonly Part[]): boolean {
  const { commitTime, previousCommit, force } = request;
  if (commitTime === undefined || force) return false;
  const pushedOver = head.parts.filter(({ commit }) => commit === previousCommit);
  const latest = Math.max(commitTime, ...pushedOver.map((part) => part.commitTime ?? 0));
  return replaced.some((part) => isCredible(part.commitTime) && part.commitTime > latest);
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
