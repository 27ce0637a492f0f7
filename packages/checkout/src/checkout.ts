import { existsSync, realpathSync, statSync } from "node:fs";
import { dirname, isAbsolute, resolve } from "node:path";
import type { ApiSnapshot } from "@scipfed/protocol";
import { LRUCache } from "lru-cache";
import { listChangedFiles, listUntracked } from "./changed-files.ts";
import { CommitFiles } from "./commit-files.ts";
import type { GitFolder } from "./git.ts";
import { type GitCheckout, readCheckout } from "./git.ts";
import { historyStamp } from "./git-stamps.ts";
import { withoutTop } from "./given-path.ts";
import { type IndexedPart, Mapping, type MappingContext } from "./mapping.ts";
import { UncommittedUploads } from "./uncommitted-uploads.ts";
import { WorkingFiles } from "./working-files.ts";

const maxCachedCommits = 32;
const maxCachedTextMaps = 200;

/** A git checkout. Keep it for as long as the process runs: it caches what git says, and notices what changes. */
export class Checkout {
  /** It has no symbolic link in it. */
  readonly top: string;
  private readonly folder: GitFolder;
  private readonly context: MappingContext;
  private readonly commits = new LRUCache<string, { stamp: string; files: Promise<CommitFiles | undefined> }>({
    max: maxCachedCommits,
  });
  private readonly uploads: UncommittedUploads;
  private known: { stamp: string; state: Promise<GitCheckout> };

  private constructor(folder: GitFolder, stamp: string, state: GitCheckout) {
    this.top = folder.top;
    this.folder = folder;
    this.uploads = new UncommittedUploads(folder);
    this.context = {
      top: this.top,
      working: new WorkingFiles(this.top),
      textMaps: new LRUCache({ max: maxCachedTextMaps }),
    };
    this.known = { stamp, state: Promise.resolve(state) };
  }

  /**
   * The checkout that holds a file or folder, which need not exist yet. Nothing outside a checkout or without git.
   * Throws if git finds a checkout and will not read it. `known` is what `readCheckout` has just said of it.
   */
  static async open(path: string, known?: GitCheckout): Promise<Checkout | undefined> {
    let nearest = resolve(path);
    while (!existsSync(nearest) && nearest !== dirname(nearest)) nearest = dirname(nearest);
    const real = realpathSync(nearest);
    const cwd = statSync(real).isDirectory() ? real : dirname(real);
    const folder = (known ?? (await readCheckout(cwd)))?.folder;
    if (!folder) return undefined;
    // The state is read after the stamp, so that a commit made meanwhile is noticed later.
    const stamp = historyStamp(folder);
    const state = known ?? (await readCheckout(cwd));
    return state && new Checkout(folder, stamp, state);
  }

  /** HEAD, the branch and the repository's id. It is the same object until HEAD moves or history is fetched. */
  state(): Promise<GitCheckout> {
    const stamp = historyStamp(this.folder);
    if (stamp !== this.known.stamp) {
      const earlier = this.known.state;
      this.known = {
        stamp,
        state: readCheckout(this.top).then(
          (state) => state ?? earlier,
          () => earlier,
        ),
      };
    }
    return this.known.state;
  }

  /** The path from the top, for an absolute path or a `file:` URL, also through links. Nothing if it lies outside. */
  pathOf(file: string): string | undefined {
    const path = withoutTop(this, file);
    return isAbsolute(path) || /^file:/i.test(path) ? undefined : this.context.working.withoutLinks(path);
  }

  /** An editor's text for a file, which counts in place of what is on disk. `undefined` goes back to the disk. */
  setUnsaved(path: string, text: string | undefined): void {
    this.context.working.setUnsaved(path, text);
  }

  /** A file's text as it is now. */
  textOf(path: string): string | undefined {
    return this.context.working.read(path)?.text;
  }

  /** Compares the checkout with a snapshot or with a bare `{ commit }`, which need not be an ancestor of HEAD. */
  async mappingTo({
    commit,
    branch = "",
    parts = [],
  }: Pick<ApiSnapshot, "commit"> & Partial<ApiSnapshot>): Promise<Mapping> {
    const [whole, ...files] = await Promise.all(
      [commit, ...parts.map((part) => part.commit)].map((each) => this.filesOf(each)),
    );
    // Which part holds a file matters only if they are of different commits.
    const { isIndexerFor } = new Set(files).size > 1 ? await import("@scipfed/ecosystems") : {};
    const indexed = parts.map(
      (part, at): IndexedPart => ({
        root: part.root ?? "",
        files: files[at],
        uncommitted: this.uploads.textsOf(branch, part),
        isMadeFor: isIndexerFor && ((path) => isIndexerFor(part.indexer, path)),
      }),
    );
    return new Mapping(this.context, whole, indexed);
  }

  /**
   * After an upload of `commit`, keeps the texts of those of its files that differ from that commit. One that was saved
   * after `indexedAt` has no known text. `findUploaded` says which parts the upload made.
   */
  async keepUncommitted(
    { commit, paths, indexedAt }: { commit: string; paths: readonly string[]; indexedAt: number },
    findUploaded: () => Promise<Pick<ApiSnapshot, "branch" | "parts"> | undefined>,
  ): Promise<void> {
    const [{ paths: edited }, untracked] = await Promise.all([
      listChangedFiles(this.folder, commit),
      listUntracked(this.top),
    ]);
    const differing = new Set([...edited, ...untracked]);
    const texts = new Map<string, string | null>();
    for (const path of paths.filter((each) => differing.has(each))) {
      const savedAt = statSync(resolve(this.top, path), { throwIfNoEntry: false })?.mtimeMs;
      if (savedAt !== undefined) texts.set(path, savedAt > indexedAt ? null : (this.textOf(path) ?? null));
    }
    if (texts.size === 0 && this.uploads.isEmpty()) return;
    const { branch = "", parts = [] } = (await findUploaded()) ?? {};
    for (const part of parts) this.uploads.keep(branch, part, texts);
  }

  private async filesOf(commit: string): Promise<CommitFiles | undefined> {
    // An upload may call its commit anything, and a name such as `main` does not stay with one commit.
    if (!/^[0-9a-f]{7,64}$/i.test(commit)) return undefined;
    const cached = this.commits.get(commit);
    const found = cached && (await cached.files);
    if (found) return found;
    const stamp = historyStamp(this.folder);
    if (cached?.stamp === stamp) return undefined;
    const files = CommitFiles.read(this.folder, commit).catch(() => undefined);
    this.commits.set(commit, { stamp, files });
    return files;
  }
}
