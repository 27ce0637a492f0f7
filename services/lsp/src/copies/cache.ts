import { hash } from "node:crypto";
import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { lstat, readdir, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, isAbsolute, join, relative, sep } from "node:path";
import { stampOf } from "@scipfed/checkout";
import { LRUCache } from "lru-cache";
import { linesOf } from "../text.ts";
import type { Anchor } from "./outline.ts";

/*
 * Each copy has a folder of its own, named by a hash of where it came from. So two paths never collide, whatever their
 * case, and a copy is written, replaced and removed whole. The names inside the folder are only for people to read.
 */

/** Where a copy came from. It is stored beside the copy, so that any language server can go on from there. */
export interface Provenance {
  server: string;
  repo: string;
  seq: number;
  commit: string;
  /** What the API takes for the file: its path, or its id where paths are hidden. */
  file: string;
  /** Its path, or its base name where paths are hidden. */
  shownPath: string;
}

export interface Contents {
  text: string;
  /** The repository's revision when this was read, which changes with its privacy and after a restore. */
  revision: string;
  /** What the file is recognised by in another snapshot. */
  fingerprint: string;
  /** Present if the text is an outline. */
  anchors?: Anchor[] | undefined;
}

export type Copy = Provenance & Contents & { path: string; lines: string[] };

const copiesInMemory = 40;
const recordName = ".scipfed.json";
const entryPattern = /^[^.].*-[0-9a-f]{20}$|^\.partial-/;

/** What a copy costs on disk beyond its bytes: a few folders, and two files that end in part of a block. */
const overheadBytes = 24_576;

/** A name that every file system takes for a plain, visible file. A long one keeps its end, where the extension is. */
function safeName(name: string): string {
  const plain = [...name.replace(/[^\p{L}\p{M}\p{N}_.@+-]/gu, "_")].slice(-48).join("");
  return plain.replace(/^\.|\.$|^$/g, "_").replace(/^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)/i, "$1_");
}

const placeInEntry = (shownPath: string): string => join(...shownPath.split("/").slice(-4).map(safeName));

export function cacheFolderOf(env: NodeJS.ProcessEnv): string {
  const base = env.XDG_CACHE_HOME && isAbsolute(env.XDG_CACHE_HOME) ? env.XDG_CACHE_HOME : join(homedir(), ".cache");
  return join(base, "scipfed", "copies");
}

/** Read-only copies of files on a server, shared by all of one user's language servers. */
export class CopyCache {
  private readonly folder: string;
  private readonly maxBytes: number;
  private readonly recent = new LRUCache<string, { stamp: string; copy: Copy }>({ max: copiesInMemory });
  /** The first write of a process counts as enough to look at the size. */
  private writtenBytes = Number.POSITIVE_INFINITY;

  constructor(folder: string, maxBytes: number) {
    this.folder = folder;
    this.maxBytes = maxBytes;
  }

  /** Nothing if there is no such copy, or if it has been changed since it was written. */
  find(provenance: Provenance): Copy | undefined {
    return this.read(this.entryOf(provenance));
  }

  /** Whether a path, which has no link in it, lies in the cache. */
  holds(realPath: string): boolean {
    return existsSync(this.folder) && realPath.startsWith(realpathSync.native(this.folder) + sep);
  }

  /** The copy at a path that the cache holds. */
  at(realPath: string): Copy | undefined {
    const [entry = "", ...rest] = relative(realpathSync.native(this.folder), realPath).split(sep);
    const copy = this.read(join(this.folder, entry));
    return copy && placeInEntry(copy.shownPath) === join(...rest) ? copy : undefined;
  }

  write(provenance: Provenance, { text, ...facts }: Contents): Copy {
    this.makePrivateFolder();
    const entry = this.entryOf(provenance);
    const place = placeInEntry(provenance.shownPath);
    const record = JSON.stringify({ ...provenance, ...facts, digest: hash("sha256", text) });
    const partial = mkdtempSync(join(this.folder, ".partial-"));
    try {
      mkdirSync(dirname(join(partial, place)), { recursive: true, mode: 0o700 });
      writeFileSync(join(partial, place), text, { mode: 0o400 });
      writeFileSync(join(partial, recordName), record, { mode: 0o400 });
      rmSync(entry, { recursive: true, force: true });
      renameSync(partial, entry);
    } catch (error) {
      rmSync(partial, { recursive: true, force: true });
      // Another language server may have written the same copy meanwhile.
      if (this.read(entry)?.text !== text) throw error;
    }
    this.writtenBytes += Buffer.byteLength(text) + record.length + overheadBytes;
    return { ...provenance, ...facts, text, path: join(entry, place), lines: linesOf(text) };
  }

  /** Removes the copies that were used longest ago, until the rest fit. It looks only after enough has been written. */
  async prune(): Promise<void> {
    if (this.writtenBytes < this.maxBytes / 10) return;
    this.writtenBytes = 0;
    const entries: { path: string; usedAt: number; bytes: number }[] = [];
    for (const name of await readdir(this.folder).catch(() => [])) {
      const path = join(this.folder, name);
      const measured = entryPattern.test(name) && (await measure(path).catch(() => undefined));
      if (measured) entries.push({ path, ...measured });
    }
    let kept = 0;
    for (const { path, bytes } of entries.sort((a, b) => b.usedAt - a.usedAt)) {
      kept += bytes;
      // A tenth is left free for what is written before the next look.
      if (kept > this.maxBytes * 0.9) await rm(path, { recursive: true, force: true });
    }
  }

  private entryOf({ server, repo, seq, commit, file }: Provenance): string {
    const key = hash("sha256", JSON.stringify([server, repo, seq, commit, file])).slice(0, 20);
    const label = `${repo.split("/").at(-1)}@${commit.slice(0, 7)}`;
    return join(this.folder, `${safeName(label)}-${key}`);
  }

  private read(entry: string): Copy | undefined {
    try {
      const known = this.recent.get(entry);
      const copy = known && stampOf(known.copy.path) === known.stamp ? known.copy : this.load(entry);
      if (copy) utimesSync(entry, new Date(), new Date());
      return copy;
    } catch {
      // Whatever is missing or damaged is downloaded again.
      return undefined;
    }
  }

  private load(entry: string): Copy | undefined {
    const { digest, ...record } = JSON.parse(readFileSync(join(entry, recordName), "utf8"));
    const path = join(entry, placeInEntry(record.shownPath));
    const stamp = stampOf(path);
    const text = readFileSync(path, "utf8");
    if (hash("sha256", text) !== digest) return undefined;
    const copy: Copy = { ...record, text, path, lines: linesOf(text) };
    this.recent.set(entry, { stamp, copy });
    return copy;
  }

  private makePrivateFolder(): void {
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    const { uid, mode } = lstatSync(realpathSync(this.folder));
    if (uid !== (process.getuid?.() ?? uid)) throw new Error(`The cache ${this.folder} belongs to another user`);
    if (mode & 0o077) chmodSync(this.folder, 0o700);
  }
}

async function measure(entry: string): Promise<{ usedAt: number; bytes: number }> {
  let bytes = overheadBytes;
  for (const name of await readdir(entry, { recursive: true })) {
    const stats = await lstat(join(entry, name));
    if (stats.isFile()) bytes += stats.size;
  }
  return { usedAt: (await lstat(entry)).mtimeMs, bytes };
}
