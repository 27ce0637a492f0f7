import type { LRUCache } from "lru-cache";
import type { CommitFiles } from "./commit-files.ts";
import { ask } from "./git.ts";
import type { Direction, Span, TextMap, Units } from "./text-map.ts";
import type { UncommittedTexts } from "./uncommitted-uploads.ts";
import { isPlain, type WorkingFiles } from "./working-files.ts";

/** A path from the top of the checkout, and a span of that file. */
export interface Place extends Span {
  path: string;
}

/**
 * Why a place has no counterpart. Its text has `changed`; its file was `deleted`; git has no record of its file at the
 * snapshot's commit, so it is `uncommitted`, being new or generated; or the text is `unknown`, since the checkout lacks
 * the commit or cannot read the file.
 */
export type Loss = "changed" | "deleted" | "uncommitted" | "unknown";

/** With a loss, `path` is the file's path on the other side, if it has one. */
export type Mapped = { place: Place; lost?: undefined } | { place?: undefined; lost: Loss; path?: string };

/** How far a snapshot is from the checkout. */
export interface Distance {
  /** The commits of HEAD that the snapshot lacks. */
  commits: number;
  /** The snapshot's commits that HEAD lacks. It is 0 for an ancestor. */
  commitsAhead: number;
  /** The files that differ, saved or not. Untracked files are not counted. */
  files: number;
}

/** The files under one folder of a snapshot, as they were when they were indexed. */
export interface IndexedPart {
  root: string;
  /** Absent if the checkout lacks the commit. */
  files: CommitFiles | undefined;
  /** The texts of the files that differed from the commit when they were uploaded. */
  uncommitted?: UncommittedTexts | undefined;
  /** Whether its indexer is the one for a file's language. */
  isMadeFor?: ((path: string) => boolean) | undefined;
}

/** What the mappings of one checkout share. */
export interface MappingContext {
  top: string;
  working: WorkingFiles;
  textMaps: LRUCache<string, { old: string; now: string; map: TextMap }>;
}

/** Carries paths and positions between a snapshot and the checkout. Make one for each request: it is cheap. */
export class Mapping {
  private readonly context: MappingContext;
  private readonly whole: CommitFiles | undefined;
  private readonly parts: readonly IndexedPart[];
  private readonly madeAt = performance.now();

  constructor(context: MappingContext, whole: CommitFiles | undefined, parts: readonly IndexedPart[]) {
    this.context = context;
    this.whole = whole;
    this.parts = parts;
  }

  /** False if the checkout lacks the snapshot's commit. */
  get isComparable(): boolean {
    return this.whole !== undefined;
  }

  async toSnapshot(place: Place, units: Units): Promise<Mapped> {
    const path = await this.pathInSnapshot(place.path);
    if (path === undefined) return { lost: this.whyAbsent(place.path) };
    return this.carry("toSnapshot", place, path, place.path, units);
  }

  async toCheckout(place: Place, units: Units): Promise<Mapped> {
    if (!this.hasFile(place.path)) return { lost: this.whyAbsent(place.path) };
    const path = await this.pathInCheckout(place.path);
    return path === undefined ? { lost: "deleted" } : this.carry("toCheckout", place, place.path, path, units);
  }

  /** What a file of the checkout was called in the snapshot. Nothing if git does not know it to have been there. */
  async pathInSnapshot(given: string): Promise<string | undefined> {
    if (this.hasFile(given)) return given;
    const path = this.context.working.withoutLinks(given);
    if (this.hasFile(path)) return path;
    for (const files of new Set([...this.parts.map((part) => part.files), this.whole])) {
      for (const [old, now] of (await files?.changesAround(path, this.madeAt))?.renamed ?? []) {
        if (now.normalize() === path.normalize() && this.partsOf(old).some((part) => part.files === files)) return old;
      }
    }
    return undefined;
  }

  /** What a file of the snapshot is called now. Nothing if it has gone. */
  async pathInCheckout(path: string): Promise<string | undefined> {
    if (this.context.working.read(path)) return path;
    const files = this.partsOf(path).find((part) => holds(part, path))?.files;
    const changes = await files?.changesAround(path, this.madeAt);
    // A sparse checkout leaves out files that have not changed.
    const isLeftOut = files?.blobIdOf(path) !== undefined && !changes?.paths.includes(path);
    return changes?.renamed.get(path) ?? (isLeftOut ? path : undefined);
  }

  /** A file's text in the snapshot, by its path there. */
  async textInSnapshot(path: string): Promise<string | undefined> {
    const part = this.partsOf(path).find((each) => holds(each, path));
    return part && textIn(part, path);
  }

  /** This runs git, unless it has counted the files within `maxAgeMs`. Nothing if the checkout lacks the commit. */
  async distance(maxAgeMs = 0): Promise<Distance | undefined> {
    if (!this.whole) return undefined;
    const { top, working } = this.context;
    const [{ paths }, counts = ""] = await Promise.all([
      this.whole.changes(this.madeAt - maxAgeMs),
      ask(top, "rev-list", "--count", "--left-right", `${this.whole.commit}...HEAD`, "--"),
    ]);
    const changed = new Set([...paths, ...working.unsavedPaths()]);
    for (const [path, text] of this.parts.flatMap(({ uncommitted = [] }) => [...uncommitted])) {
      if (working.read(path)?.text === text) changed.delete(path);
      else changed.add(path);
    }
    const [commitsAhead = 0, commits = 0] = counts.split("\t").map(Number);
    return { commits, commitsAhead, files: changed.size };
  }

  private hasFile(path: string): boolean {
    return this.partsOf(path).some((part) => holds(part, path));
  }

  private whyAbsent(path: string): Loss {
    return this.partsOf(path).every(({ files }) => files) ? "uncommitted" : "unknown";
  }

  /** The parts that may have indexed a file. Parts are uploaded apart, so each may be of another commit. */
  private partsOf(path: string): IndexedPart[] {
    // Each test leaves out the parts that fail it, unless all of them do.
    const narrowed = (parts: IndexedPart[], fits: (part: IndexedPart) => unknown): IndexedPart[] =>
      parts.some(fits) ? parts.filter(fits) : parts;
    const around = this.parts.filter(({ root }) => root === "" || path.startsWith(`${root}/`));
    if (around.length === 0) return [{ root: "", files: this.whole }];
    const fitting = narrowed(around, ({ isMadeFor }) => isMadeFor?.(path));
    const deepest = Math.max(...fitting.map(({ root }) => root.length));
    const nearest = fitting.filter(({ root }) => root.length === deepest);
    return narrowed(nearest, ({ uncommitted }) => uncommitted?.has(path));
  }

  /** Where several parts may have indexed the file, each must give the same answer. */
  private async carry(direction: Direction, place: Place, old: string, now: string, units: Units): Promise<Mapped> {
    const path = direction === "toSnapshot" ? old : now;
    const file = this.context.working.read(now);
    if (!file && (await this.pathInCheckout(old)) !== now) return { lost: "deleted" };
    const { path: _path, ...given } = place;
    const spans: (Span | undefined)[] = [];
    for (const part of this.partsOf(old).filter((each) => !each.files || holds(each, old))) {
      const id = part.uncommitted?.has(old) ? undefined : part.files?.blobIdOf(old);
      const text = id && file?.isBlob(id) ? file.text : await textIn(part, old);
      const present = withEditorsLines(file ? file.text : text);
      if (text === undefined || present === undefined) return { lost: "unknown", path };
      const needsNoMap = text === present && ((units.snapshot ?? units.editor) === units.editor || isPlain(text));
      const map = needsNoMap ? undefined : await this.textMap(`${id} ${now}`, old, text, present);
      spans.push(map ? map.map(direction, given, units) : given);
    }
    const [span] = spans;
    const isAgreed = span && spans.every((other) => other?.line === span.line && other.col === span.col);
    return isAgreed ? { place: { path, ...span } } : { lost: "changed", path };
  }

  private async textMap(key: string, path: string, old: string, now: string): Promise<TextMap> {
    // Most answers lie in files that have not changed, and so never need this loaded.
    const { TextMap } = await import("./text-map.ts");
    const { textMaps } = this.context;
    const cached = textMaps.get(key);
    if (cached?.old === old && cached.now === now) return cached.map;
    const map = new TextMap(path, old, now);
    textMaps.set(key, { old, now, map });
    return map;
  }
}

function holds({ files, uncommitted }: IndexedPart, path: string): boolean {
  return uncommitted?.has(path) || files?.blobIdOf(path) !== undefined;
}

async function textIn({ files, uncommitted }: IndexedPart, path: string): Promise<string | undefined> {
  return uncommitted?.has(path) ? (uncommitted.get(path) ?? undefined) : files?.textOf(path);
}

/** Some indexers end a line at U+2028 and U+2029, and editors do not. An em space is as wide in every encoding. */
function withEditorsLines(text: string | undefined): string | undefined {
  return text?.replace(/[\u2028\u2029]/g, "\u2003");
}
