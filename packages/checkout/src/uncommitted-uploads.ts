import { createHash } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { ApiSnapshot } from "@scipfed/protocol";
import { LRUCache } from "lru-cache";
import type { GitFolder } from "./git.ts";
import { stampOf } from "./working-files.ts";

/*
 * An upload from a checkout with uncommitted edits is labelled with HEAD, though its positions are those of the edited
 * files. Git will not have those texts again, so they are kept in `.git/scipfed/uploads`.
 */

/** By path. `null` stands for a text that is not known. */
export type UncommittedTexts = ReadonlyMap<string, string | null>;

type Part = ApiSnapshot["parts"][number];

interface Kept {
  uploadedAt: number;
  texts: UncommittedTexts;
}

const maxKeptUploads = 20;
const maxKeptCharacters = 32_000_000;

export class UncommittedUploads {
  private readonly folder: string;
  private readonly cache = new LRUCache<string, { stamp: string; kept: Kept | undefined }>({ max: maxKeptUploads });

  constructor({ shared }: GitFolder) {
    this.folder = join(shared, "scipfed", "uploads");
  }

  isEmpty(): boolean {
    return stampOf(this.folder) === "";
  }

  /** Nothing if the part was uploaded without edits, or has since been uploaded from elsewhere. */
  textsOf(branch: string, part: Part): UncommittedTexts | undefined {
    const path = this.pathOf(branch, part);
    const stamp = stampOf(path);
    if (stamp === "") return undefined;
    const cached = this.cache.get(path);
    const kept = cached?.stamp === stamp ? cached.kept : readKept(path);
    this.cache.set(path, { stamp, kept });
    return kept && kept.uploadedAt >= (part.uploaded_at ?? 0) ? kept.texts : undefined;
  }

  keep(branch: string, part: Part, texts: UncommittedTexts): void {
    const path = this.pathOf(branch, part);
    if (texts.size === 0) {
      rmSync(path, { force: true });
      return;
    }
    let room = maxKeptCharacters;
    const files = [...texts].map(([file, text]) => {
      room -= text?.length ?? 0;
      return [file, room < 0 ? null : text];
    });
    mkdirSync(dirname(path), { recursive: true });
    const unfinished = `${path}.${process.pid}`;
    writeFileSync(unfinished, JSON.stringify({ uploaded_at: part.uploaded_at ?? 0, files }));
    renameSync(unfinished, path);
    const timeOf = (name: string): number => statSync(join(this.folder, name), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    const newestFirst = readdirSync(this.folder).sort((a, b) => timeOf(b) - timeOf(a));
    for (const name of newestFirst.slice(maxKeptUploads)) rmSync(join(this.folder, name), { force: true });
  }

  private pathOf(branch: string, { root = "", indexer, commit }: Part): string {
    const hash = createHash("sha256").update(JSON.stringify([branch, root, indexer, commit]));
    return join(this.folder, `${hash.digest("hex").slice(0, 32)}.json`);
  }
}

function readKept(path: string): Kept | undefined {
  try {
    const { uploaded_at, files } = JSON.parse(readFileSync(path, "utf8"));
    return { uploadedAt: uploaded_at, texts: new Map(files) };
  } catch {
    return undefined;
  }
}
