import { type Client, hasCode } from "@scipfed/client";
import type { ApiSnapshot } from "@scipfed/protocol";
import { isRepoId } from "@scipfed/protocol/plain";
import type { Checkout } from "./checkout.ts";
import { type GitCheckout, isShallow } from "./git.ts";
import type { Mapping } from "./mapping.ts";
import { nearestUploadedAncestor, readSnapshots } from "./uploaded-ancestor.ts";

/** The snapshot that answers a checkout's questions. */
export interface Baseline {
  repo: string;
  /** That of the nearest uploaded ancestor, on any branch. If there is none, the head of the default branch. */
  snapshot: ApiSnapshot;
  /** Why no ancestor was found, as a sentence. Absent if one was. */
  whyNoAncestor: string | undefined;
  /** The clone is shallow and lacks the snapshot's commit, which a plain fetch will not bring. */
  isCutOff: boolean;
  mapping: Mapping;
  /** The head of the default branch. The server reads it for questions that start in another repository. */
  defaultHead: ApiSnapshot | undefined;
  /** All that the server retains of the repository, newest first. */
  snapshots: readonly ApiSnapshot[];
}

type Uploads = Pick<Baseline, "snapshots" | "defaultHead">;
type Choice = Pick<Baseline, "snapshot" | "whyNoAncestor">;

async function readUploads(client: Client, repo: string, earlier: Uploads | undefined): Promise<Uploads> {
  try {
    const meta = client.get("/index/repos/{repo}/meta", { repo });
    const listing = async (): Promise<readonly ApiSnapshot[]> => {
      const newest = earlier && (await client.get("/v1/snapshots", { repo, limit: 1 })).data.snapshots[0];
      const isSame = earlier && JSON.stringify(newest) === JSON.stringify(earlier.snapshots[0]);
      return isSame ? earlier.snapshots : readSnapshots(client, repo);
    };
    const [{ data }, snapshots] = await Promise.all([meta, listing()]);
    const defaultHead = snapshots.find(({ sync_seq }) => sync_seq === data.sync_seq);
    return snapshots === earlier?.snapshots && defaultHead === earlier.defaultHead
      ? earlier
      : { snapshots, defaultHead };
  } catch (error) {
    if (hasCode(error, "repo_not_found", "repo_not_allowed", "snapshot_not_found"))
      return { snapshots: [], defaultHead: undefined };
    throw error;
  }
}

async function choose(
  top: string,
  { head, branch }: GitCheckout,
  { snapshots, defaultHead }: Uploads,
): Promise<Choice | undefined> {
  if (snapshots.length === 0) return undefined;
  const ancestor = head && (await nearestUploadedAncestor(top, head, snapshots, [branch, defaultHead?.branch]));
  if (ancestor) return { snapshot: ancestor, whyNoAncestor: undefined };
  let whyNoAncestor = "The server has no snapshot of HEAD or of any commit before it.";
  if (!head) whyNoAncestor = "The checkout has no commit yet.";
  else if (await isShallow(top)) {
    whyNoAncestor = "This clone is shallow, and none of its commits has a snapshot: run git fetch --unshallow.";
  }
  return defaultHead && { snapshot: defaultHead, whyNoAncestor };
}

/** Keeps track of which snapshot is nearest to a checkout, as HEAD moves and uploads arrive. */
export class BaselineFinder {
  readonly checkout: Checkout;
  private readonly maxAgeMs: number;
  private uploads: { key: string; askedAt: number; found: Uploads } | undefined;
  private chosen: { state: GitCheckout; uploads: Uploads; choice: Promise<Choice | undefined> } | undefined;

  /** The server is asked for newer uploads at most once in `maxAgeMs`. */
  constructor(checkout: Checkout, maxAgeMs = 0) {
    this.checkout = checkout;
    this.maxAgeMs = maxAgeMs;
  }

  /** Nothing if the server has no snapshot of the repository that this token may read. */
  async find(client: Client, repo: string): Promise<Baseline | undefined> {
    if (!isRepoId(repo)) return undefined;
    const [state, uploads] = await Promise.all([this.checkout.state(), this.uploadsOf(client, repo)]);
    if (this.chosen?.state !== state || this.chosen.uploads !== uploads) {
      this.chosen = { state, uploads, choice: choose(this.checkout.top, state, uploads) };
    }
    const choice = await this.chosen.choice;
    if (!choice) return undefined;
    const mapping = await this.checkout.mappingTo(choice.snapshot);
    const isCutOff = !mapping.isComparable && (await isShallow(this.checkout.top));
    return { repo, ...choice, ...uploads, isCutOff, mapping };
  }

  /** For when the server says that a snapshot has gone, as it has once its branch is deleted. */
  forget(): void {
    this.uploads = undefined;
  }

  private async uploadsOf(client: Client, repo: string): Promise<Uploads> {
    const [key, askedAt] = [`${client.url} ${repo}`, performance.now()];
    const earlier = this.uploads?.key === key ? this.uploads : undefined;
    if (earlier && askedAt - earlier.askedAt < this.maxAgeMs) return earlier.found;
    const found = await readUploads(client, repo, earlier?.found);
    this.uploads = { key, askedAt, found };
    return found;
  }
}
