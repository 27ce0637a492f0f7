import type { SourceText } from "@scipfed/ecosystems";
import { ApiError } from "@scipfed/protocol";
import { type Detail, EXTERNALS_PATH } from "@scipfed/scip";
import {
  type Database,
  DocumentCodec,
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
import type { Repo } from "./directory.ts";
import { ImmutableCache } from "./immutable-cache.ts";
import { OpenFile, type OpenSnapshot } from "./open-file.ts";
import { type Need, preferReplica, type ReadFrom } from "./replica.ts";
import { openSections, type Sections } from "./sections.ts";
import { batched, createPause, type Pause, TooHeavy } from "./shared-thread.ts";

export function snapshotExpired(): ApiError {
  return new ApiError("snapshot_expired", "The snapshot is no longer kept. Start again without a cursor");
}

export function snapshotBytes({ parts }: Snapshot): number {
  return parts.reduce((sum, { packages }) => sum + Object.keys(packages).length * 300, 2000);
}

export function membershipBytes(files: Membership[]): number {
  return files.reduce(
    (sum, { path, shadowed, callable }) => sum + 400 + path.length + 8 * (shadowed.length + callable.length),
    0,
  );
}

/** Names a snapshot's present files in a cache key. */
const placeOf = ({ repo, stored }: OpenSnapshot): string => `${repo.id} ${repo.revision} ${stored.seq}`;

interface ReaderOptions {
  primary: Database;
  replica?: Database | undefined;
  /** Without it the replica is left alone, and the reader must be thrown away when the database's era ends. */
  history?: History | undefined;
  cacheBytes: number;
  /** It has a process to itself, and so never throws `TooHeavy`. */
  heavy: boolean;
}

/**
 * Reads snapshots, their files and their documents, and caches them. A document never changes. A repair or a rebuild
 * gives a snapshot other documents and counts, and raises the repository's revision, so that is in those cache keys.
 */
export class Reader {
  readonly cache: ImmutableCache;
  readonly codec: DocumentCodec = new DocumentCodec();
  readonly pause: Pause = createPause();
  readonly from: ReadFrom;
  readonly heavy: boolean;
  private readonly sections: Sections;
  private readonly loadSnapshot: (key: Need) => Promise<Snapshot>;
  private readonly loadMentions: (query: MentionQuery) => Promise<Membership[]>;

  constructor({ primary, replica, history, cacheBytes, heavy }: ReaderOptions) {
    const cache = new ImmutableCache(cacheBytes);
    history?.subscribe(() => cache.clear());
    this.cache = cache;
    this.heavy = heavy;
    this.from = preferReplica(primary, replica, history);
    this.sections = openSections({ primary, from: this.from, cache, codec: this.codec, pause: this.pause, heavy });
    this.loadSnapshot = batched<Need, Snapshot>(1000, async (keys: readonly Need[]) => {
      const found = new Map((await readSnapshots(primary, keys)).map((row) => [`${row.repoId} ${row.seq}`, row]));
      return keys.map(({ repoId, seq }) => found.get(`${repoId} ${seq}`) ?? snapshotExpired());
    });
    this.loadMentions = batched(500, (queries: readonly MentionQuery[]) =>
      this.from(
        queries.map(({ snapshot }) => snapshot),
        (db) => findEachMentions(db, queries, "abridged"),
      ),
    );
  }

  /** The head of the default branch, or a snapshot that is known to be retained. */
  async snapshot(repo: Repo, seq: number = repo.headSeq): Promise<OpenSnapshot> {
    if (seq === 0) return { repo, stored: emptySnapshot(repo.id) };
    const load = (): Promise<Snapshot> => this.loadSnapshot({ repoId: repo.id, seq });
    return { repo, stored: await this.cache.get(`snapshot ${repo.id} ${repo.revision} ${seq}`, load, snapshotBytes) };
  }

  /** Runs a query of one snapshot on a database that holds it. */
  query<T>({ stored }: OpenSnapshot, read: (db: Database, snapshot: Snapshot) => Promise<T>): Promise<T> {
    return this.from([stored], (db) => read(db, stored));
  }

  /** The files that may mention what the probes look for, by path. */
  mentions({ stored }: OpenSnapshot, probes: readonly Probe[], from: string, limit: number): Promise<Membership[]> {
    return this.loadMentions({ snapshot: stored, probes, from, limit });
  }

  /** As `mentions`, for probes of a definition. Every user of a symbol asks where it is defined, so this is cached. */
  async definers(snapshot: OpenSnapshot, probes: readonly Probe[], from: string, limit: number): Promise<Membership[]> {
    const key = `definers ${placeOf(snapshot)} ${probes.map(({ key, mask }) => `${key}:${mask}`)} ${limit} ${from}`;
    return this.cache.get(key, () => this.mentions(snapshot, probes, from, limit), membershipBytes);
  }

  /** A run of listed files, by path. */
  async list(snapshot: OpenSnapshot, page: FilePage): Promise<Membership[]> {
    const load = (): Promise<Membership[]> => this.query(snapshot, (db, stored) => listFiles(db, stored, page));
    return this.cache.get(`files ${placeOf(snapshot)} ${JSON.stringify(page)}`, load, membershipBytes);
  }

  async paths(snapshot: OpenSnapshot): Promise<string[]> {
    const { repoId, seq } = snapshot.stored;
    const bytesOf = (paths: string[]): number => paths.reduce((sum, path) => sum + path.length + 32, 0);
    return this.cache.get(`paths ${repoId} ${seq}`, () => this.query(snapshot, listPaths), bytesOf);
  }

  /** The listed files at these stored paths, in the order given. */
  async files(snapshot: OpenSnapshot, paths: readonly string[]): Promise<Membership[]> {
    if (paths.length === 0) return [];
    const found = await this.query(snapshot, (db, stored) => readMemberships(db, stored, paths, "abridged"));
    const listed = new Map(found.filter((file) => file.listed).map((file) => [file.path, file]));
    return paths.flatMap((path) => listed.get(path) ?? []);
  }

  /** The listed file at a stored path, which is cached. */
  async fileAt(snapshot: OpenSnapshot, path: string): Promise<Membership | undefined> {
    const load = (): Promise<Membership[]> => this.files(snapshot, [path]);
    return (await this.cache.get(`file ${placeOf(snapshot)} ${path}`, load, membershipBytes))[0];
  }

  /** The file that a caller means by a path or a file id. */
  async fileShownAs(snapshot: OpenSnapshot, given: string): Promise<Membership | undefined> {
    const { view } = snapshot.repo;
    if (view.policy.paths) return (await this.files(snapshot, view.pathsShownAs(given)))[0];
    const { repoId, seq } = snapshot.stored;
    const load = async (): Promise<Map<string | undefined, string>> => {
      const byId = new Map<string | undefined, string>();
      for (const path of await this.paths(snapshot))
        if (byId.set(view.fileId(path), path).size % 1000 === 0) await this.pause();
      return byId;
    };
    const path = (await this.cache.get(`file ids ${repoId} ${seq}`, load, ({ size }) => size * 200)).get(given);
    return path === undefined ? undefined : (await this.files(snapshot, [path]))[0];
  }

  /** The files that hold each part's external symbols. */
  async externals(snapshot: OpenSnapshot): Promise<Membership[]> {
    const load = (): Promise<Membership[]> =>
      this.query(snapshot, (db, stored) => readMemberships(db, stored, [EXTERNALS_PATH]));
    return this.cache.get(`externals ${placeOf(snapshot)}`, load, membershipBytes);
  }

  /** The membership with its lists of symbols, which look-ups leave out where they are very long. */
  async unabridged(snapshot: OpenSnapshot, file: Membership): Promise<Membership> {
    if (!file.abridged) return file;
    if (!this.heavy) throw new TooHeavy();
    const found = await this.query(snapshot, (db, stored) => readMemberships(db, stored, [file.path]));
    const whole = found.find(({ part }) => part === file.part);
    if (whole === undefined) throw snapshotExpired();
    return whole;
  }

  async open(snapshot: OpenSnapshot, file: Membership): Promise<OpenFile> {
    return this.startOpening(snapshot, file);
  }

  async openAll(snapshot: OpenSnapshot, files: readonly Membership[]): Promise<OpenFile[]> {
    const opening = files.map((file) => this.startOpening(snapshot, file));
    return opening.every((open) => open instanceof OpenFile) ? opening : Promise.all(opening);
  }

  /** It makes no promise for a file whose document is cached. */
  private startOpening(snapshot: OpenSnapshot, file: Membership): OpenFile | Promise<OpenFile> {
    if (file.abridged) return this.unabridged(snapshot, file).then((whole) => this.startOpening(snapshot, whole));
    const document = this.sections.structure(sectionKey(snapshot, file));
    if (document instanceof Promise) return document.then((loaded) => new OpenFile(snapshot, file, loaded));
    return new OpenFile(snapshot, file, document);
  }

  async detail({ snapshot, file }: Pick<OpenFile, "snapshot" | "file">): Promise<Detail> {
    return this.sections.detail(sectionKey(snapshot, file));
  }

  /** Nothing if no text was uploaded, or if the repository's policy hides it. */
  async source({ snapshot, file, document, view }: OpenFile): Promise<SourceText | undefined> {
    return file.hasSource && view.policy.source
      ? this.sections.source(sectionKey(snapshot, file), document)
      : undefined;
  }
}

function sectionKey({ stored }: OpenSnapshot, file: Membership): Need & { id: number } {
  return { repoId: stored.repoId, seq: stored.seq, id: file.documentId };
}
