import { createHash } from "node:crypto";
import { readFileSync, realpathSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { LRUCache } from "lru-cache";
import { pathWithin, spellingOnDisk } from "./given-path.ts";
import { decodeSource, isInCheckout, maxSourceBytes } from "./read-source.ts";

/** A file as it is now. */
export interface WorkingFile {
  /** Absent if it is too large, or no text. */
  text: string | undefined;
  /** Whether the file is known to hold the bytes of this git object. */
  isBlob(id: string): boolean;
}

/** A file that changed this lately may change again without a new time, since some file systems count in seconds. */
const clockStepMs = 2000;

const maxCachedFiles = 2000;

/** Changes whenever the file does. It is empty for one that is missing. */
export function stampOf(path: string): string {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : "";
  } catch {
    return "";
  }
}

let lastJudged = { text: "", isPlain: true };

/** Whether every indexer and editor counts the columns of a text alike. Results come by file, so the last is kept. */
export function isPlain(text: string): boolean {
  if (text !== lastJudged.text) lastJudged = { text, isPlain: !/[\u0080-\uffff]|[^\t\n]\t/.test(text) };
  return lastJudged.isPlain;
}

function fileOf(bytes: Buffer): WorkingFile {
  const { text } = decodeSource(bytes);
  let own: string | undefined;
  return {
    text: text.includes("\0") ? undefined : text,
    isBlob(id) {
      own ??= createHash(id.length === 40 ? "sha1" : "sha256")
        .update(`blob ${bytes.length}\0`)
        .update(bytes)
        .digest("hex");
      return own === id;
    },
  };
}

/** The files of a checkout as they are now. A file that has not changed on disk costs one `stat`. */
export class WorkingFiles {
  private readonly top: string;
  private readonly unsaved = new Map<string, WorkingFile>();
  private readonly saved = new LRUCache<string, { stamp: string; file: WorkingFile }>({ max: maxCachedFiles });

  constructor(top: string) {
    this.top = top;
  }

  setUnsaved(path: string, text: string | undefined): void {
    if (text === undefined) this.unsaved.delete(path);
    else this.unsaved.set(path, { text, isBlob: () => false });
  }

  /** The files whose text in an editor is not what is on disk. */
  unsavedPaths(): string[] {
    const plain = (text = ""): string => text.replace(/^\ufeff|\r(?=\n)/g, "");
    return [...this.unsaved]
      .filter(([path, { text }]) => plain(text) !== plain(this.onDisk(path)?.text))
      .map(([path]) => path);
  }

  read(path: string): WorkingFile | undefined {
    return this.unsaved.get(path) ?? this.onDisk(path);
  }

  /** The path of the file that a path leads to through links, if that is in the checkout too. */
  withoutLinks(path: string): string {
    try {
      return pathWithin(this.top, realpathSync(resolve(this.top, path))) ?? path;
    } catch {
      return path;
    }
  }

  /** Paths come from indexes, so nothing outside the checkout is read, whether by `..` or by a link. */
  private onDisk(path: string): WorkingFile | undefined {
    const cached = this.saved.get(path);
    const stamp = stampOf(resolve(this.top, path));
    if (stamp !== "" && cached?.stamp === stamp) return cached.file;
    try {
      const real = realpathSync(resolve(this.top, spellingOnDisk(this.top, path) ?? path));
      const stats = statSync(real);
      if (!isInCheckout(this.top, real) || !stats.isFile()) return undefined;
      const file = stats.size > maxSourceBytes ? { text: undefined, isBlob: () => false } : fileOf(readFileSync(real));
      this.saved.set(path, { stamp: Date.now() - stats.ctimeMs < clockStepMs ? "" : stamp, file });
      return file;
    } catch {
      return undefined;
    }
  }
}
