import { join } from "node:path";
import { LRUCache } from "lru-cache";
import { type ChangedFiles, listChangedFiles } from "./changed-files.ts";
import type { GitFolder } from "./git.ts";
import { git, gitBytes } from "./git.ts";
import { stagingStamp } from "./git-stamps.ts";
import { decodeSource } from "./read-source.ts";
import { stampOf } from "./working-files.ts";

const maxCachedTexts = 500;
const fullIdLength = 40;

/** Splits what `git cat-file --batch` prints. An object that is missing has a header and no content. */
function parseBlobs(output: Buffer): Map<string, Buffer> {
  const blobs = new Map<string, Buffer>();
  for (let at = 0; at < output.length; ) {
    const end = output.indexOf("\n", at);
    const [id = "", , size] = output.toString("latin1", at, end).split(" ");
    at = end + 1;
    if (size === undefined) continue;
    blobs.set(id, output.subarray(at, at + Number(size)));
    at += Number(size) + 1;
  }
  return blobs;
}

/** The files of one commit, and what has become of them. Git is asked once for each thing. */
export class CommitFiles {
  readonly commit: string;
  private readonly folder: GitFolder;
  /** By path, in Unicode's composed form. */
  private readonly blobIds: Map<string, string>;
  private readonly texts = new LRUCache<string, Promise<string | undefined>>({ max: maxCachedTexts });
  private batch: { ids: string[]; blobs: Promise<Map<string, Buffer>> } | undefined;
  private listing: { stamp: string; startedAt: number; changes: Promise<ChangedFiles> } | undefined;
  /** The state on disk that each file had when a listing last took account of it. */
  private readonly accounted = new Map<string, string>();

  private constructor(folder: GitFolder, commit: string, blobIds: Map<string, string>) {
    this.folder = folder;
    this.commit = commit;
    this.blobIds = blobIds;
  }

  /** `id` may be abbreviated. Rejects if the checkout has no such commit. */
  static async read(folder: GitFolder, id: string): Promise<CommitFiles> {
    const commit = id.length >= fullIdLength ? id : await git(folder.top, ["rev-parse", "--verify", `${id}^{commit}`]);
    const listing = await git(folder.top, ["ls-tree", "-r", "-z", "--full-tree", `${commit}^{commit}`]);
    const blobIds = new Map<string, string>();
    for (const entry of listing.split("\0")) {
      // Links and submodules have other modes, and no text of their own.
      const [, blob, path] = /^100\d+ blob (\w+)\t(.+)$/s.exec(entry) ?? [];
      if (blob && path) blobIds.set(path.normalize(), blob);
    }
    return new CommitFiles(folder, commit, blobIds);
  }

  blobIdOf(path: string): string | undefined {
    return this.blobIds.get(path.normalize());
  }

  /** Texts that are asked for together are read by one process. */
  textOf(path: string): Promise<string | undefined> {
    const id = this.blobIdOf(path);
    if (id === undefined) return Promise.resolve(undefined);
    const text = this.texts.get(id) ?? this.readBlob(id);
    this.texts.set(id, text);
    return text;
  }

  /** A listing that began at `since` or later, as `performance.now()` counts, and after git's state last changed. */
  changes(since: number): Promise<ChangedFiles> {
    const stamp = stagingStamp(this.folder);
    if (this.listing?.stamp !== stamp || this.listing.startedAt < since) {
      const changes = listChangedFiles(this.folder, this.commit);
      this.listing = { stamp, startedAt: performance.now(), changes };
      changes.catch(() => {
        this.listing = undefined;
      });
    }
    return this.listing.changes;
  }

  /** A listing that is made anew only if this file has come, gone or been saved since one was last asked for it. */
  async changesAround(path: string, since: number): Promise<ChangedFiles> {
    const stamp = stampOf(join(this.folder.top, path));
    const isAccounted = this.accounted.get(path) === stamp;
    const changes = await this.changes(isAccounted ? 0 : since);
    this.accounted.set(path, stamp);
    const movedTo = changes.renamed.get(path);
    const hasMovedAgain = movedTo !== undefined && stampOf(join(this.folder.top, movedTo)) === "";
    return hasMovedAgain ? this.changes(since) : changes;
  }

  private async readBlob(id: string): Promise<string | undefined> {
    if (!this.batch) {
      const ids: string[] = [];
      const blobs = new Promise((resolve) => setImmediate(resolve)).then(async () => {
        this.batch = undefined;
        return parseBlobs(await gitBytes(this.folder.top, ["cat-file", "--batch"], { input: `${ids.join("\n")}\n` }));
      });
      this.batch = { ids, blobs };
    }
    this.batch.ids.push(id);
    // A partial clone may lack the text, and have no way to fetch it.
    const bytes = (await this.batch.blobs.catch(() => undefined))?.get(id);
    return bytes && decodeSource(bytes).text;
  }
}
