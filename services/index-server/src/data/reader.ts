import { ApiError, type ApiSymbol } from "@scipfed/protocol";
import { type Detail, DocumentCodec, type SourceText } from "@scipfed/scip";
import {
  type Database,
  emptySnapshot,
  type FilePage,
  findEachMentions,
  type History,
  listFiles,
  listPaths,
  type Membership,
  type MentionQuery,
  type Probe,
  readMemberships,
  readSnapshots,
  type Snapshot,
} from "@scipfed/store";
import { batched } from "./batch.ts";
import type { Repo } from "./directory.ts";
import { ImmutableCache } from "./immutable-cache.ts";
import { type Definition, type Index, OpenFile } from "./open-file.ts";
import { type Need, preferReplica, type ReadFrom } from "./read-from.ts";
import { openSections, type Sections } from "./sections.ts";

export function snapshotExpired(): ApiError {
  return new ApiError("snapshot_expired", "The snapshot is no longer kept. Start again without a cursor");
}

export function snapshotBytes({ parts }: Snapshot): number {
  return parts.reduce((sum, { packages }) => sum + Object.keys(packages).length * 300, 2000);
}

/** Reads snapshots, their files and their documents. None of these ever changes, which makes caching them safe. */
export class Reader {
  readonly cache: ImmutableCache;
  readonly codec: DocumentCodec = new DocumentCodec();
  readonly from: ReadFrom;
  private readonly sections: Sections;
  private readonly loadSnapshot: (key: Need) => Promise<Snapshot>;
  private readonly loadMentions: (query: MentionQuery) => Promise<Membership[]>;

  /** Without a `history` it leaves the replica alone, and must be thrown away when the era ends. */
  constructor(primary: Database, replica: Database | undefined, cacheBytes: number, history?: History) {
    this.cache = new ImmutableCache(cacheBytes);
    history?.subscribe(() => this.cache.clear());
    this.from = preferReplica(primary, replica, history);
    this.sections = openSections(this.from, primary, this.cache, this.codec);
    this.loadSnapshot = batched<Need, Snapshot>(1000, async (keys: readonly Need[]) => {
      const found = new Map((await readSnapshots(primary, keys)).map((row) => [`${row.repoId} ${row.seq}`, row]));
      return keys.map(({ repoId, seq }) => found.get(`${repoId} ${seq}`) ?? snapshotExpired());
    });
    this.loadMentions = batched(500, (queries: readonly MentionQuery[]) =>
      this.from(
        queries.map(({ snapshot }) => snapshot),
        (db) => findEachMentions(db, queries),
      ),
    );
  }

  /** The head of the default branch, or a snapshot that is known to be retained. */
  async index(repo: Repo, seq: number = repo.headSeq): Promise<Index> {
    if (seq === 0) return { repo, snapshot: emptySnapshot(repo.id) };
    const load = (): Promise<Snapshot> => this.loadSnapshot({ repoId: repo.id, seq });
    return { repo, snapshot: await this.cache.get(`snapshot ${repo.id} ${seq}`, load, snapshotBytes) };
  }

  /** Runs a query of one snapshot on a database that holds it. */
  query<T>({ snapshot }: Index, read: (db: Database, snapshot: Snapshot) => Promise<T>): Promise<T> {
    return this.from([snapshot], (db) => read(db, snapshot));
  }

  /** The files that may mention what the probes look for, by path. */
  mentions({ snapshot }: Index, probes: readonly Probe[], from: string, limit: number): Promise<Membership[]> {
    return this.loadMentions({ snapshot, probes, from, limit });
  }

  /** A run of listed files, by path. A repair moves memberships to new documents, and the revision with them. */
  async list(index: Index, page: FilePage): Promise<Membership[]> {
    const { repo, snapshot } = index;
    const load = (): Promise<Membership[]> => this.query(index, (db) => listFiles(db, snapshot, page));
    const bytesOf = (files: Membership[]): number =>
      files.reduce(
        (sum, { path, shadowed, callable }) => sum + 400 + path.length + 8 * (shadowed.length + callable.length),
        0,
      );
    return this.cache.get(`files ${repo.id} ${repo.revision} ${snapshot.seq} ${JSON.stringify(page)}`, load, bytesOf);
  }

  async paths(index: Index): Promise<string[]> {
    const { repoId, seq } = index.snapshot;
    const bytesOf = (paths: string[]): number => paths.reduce((sum, path) => sum + path.length + 32, 0);
    return this.cache.get(`paths ${repoId} ${seq}`, () => this.query(index, listPaths), bytesOf);
  }

  /** The listed files at these stored paths, in the order given. */
  async files(index: Index, paths: readonly string[]): Promise<Membership[]> {
    if (paths.length === 0) return [];
    const found = await this.query(index, (db, snapshot) => readMemberships(db, snapshot, paths));
    const listed = new Map(found.filter((file) => file.listed).map((file) => [file.path, file]));
    return paths.flatMap((path) => listed.get(path) ?? []);
  }

  /** The file that a caller means by a path or a file id. */
  async fileShownAs(index: Index, given: string): Promise<Membership | undefined> {
    const { view } = index.repo;
    if (view.policy.paths) return (await this.files(index, view.pathsShownAs(given)))[0];
    const { repoId, seq } = index.snapshot;
    const load = async (): Promise<Map<string | undefined, string>> =>
      new Map((await this.paths(index)).map((path) => [view.fileId(path), path]));
    const path = (await this.cache.get(`file ids ${repoId} ${seq}`, load, ({ size }) => size * 200)).get(given);
    return path === undefined ? undefined : (await this.files(index, [path]))[0];
  }

  async open(index: Index, file: Membership): Promise<OpenFile> {
    return new OpenFile(index, file, await this.sections.structure(keyOf(index, file)));
  }

  openAll(index: Index, files: readonly Membership[]): Promise<OpenFile[]> {
    return Promise.all(files.map((file) => this.open(index, file)));
  }

  async detail({ index, file }: Pick<OpenFile, "index" | "file">): Promise<Detail> {
    return this.sections.detail(keyOf(index, file));
  }

  /** Nothing if no text was uploaded, or if the repository's policy hides it. */
  async source({ index, file, document, view }: OpenFile): Promise<SourceText | undefined> {
    return file.hasSource && view.policy.source ? this.sections.source(keyOf(index, file), document) : undefined;
  }

  async present({ open, symbol, at }: Definition): Promise<ApiSymbol> {
    return open.present(await this.detail(open), symbol, at);
  }
}

function keyOf({ snapshot }: Index, file: Membership): Need & { id: number } {
  return { repoId: snapshot.repoId, seq: snapshot.seq, id: file.documentId };
}
