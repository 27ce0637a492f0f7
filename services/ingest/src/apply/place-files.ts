import { EXTERNALS_PATH, type Warnings } from "@scipfed/scip";
import type { Membership, Part } from "@scipfed/store";

export interface FileEdits {
  removed: Membership[];
  /** Not linked yet. */
  added: Membership[];
}

/** Shared, since most files shadow none. */
export const noSymbols: readonly number[] = [];

export function placeOf({ part, path }: Pick<Membership, "part" | "path">): string {
  return `${part} ${path}`;
}

export type Placement = Pick<Membership, "path" | "part" | "documentId" | "hash" | "language" | "hasSource" | "slots">;

/**
 * Compares what some paths held with what they are to hold. Where several parts have one path, the part with the
 * deepest root lists it. The others keep theirs unlisted, ready for the day that part lets go of it.
 */
export function placeFiles(
  before: readonly Membership[],
  after: readonly Placement[],
  parts: readonly Pick<Part, "id" | "root" | "indexer">[],
  onOverlap: Warnings,
  repair: boolean,
): FileEdits {
  const order = parts.toSorted((a, b) => b.root.length - a.root.length || (a.indexer < b.indexer ? -1 : 1));
  const rank = new Map(order.map(({ id }, index) => [id, index]));
  const listedBy = new Map<string, number>();
  for (const { path, part } of after) {
    if (path === EXTERNALS_PATH) continue;
    const other = listedBy.get(path);
    if (other !== undefined) onOverlap.add("path_in_another_part", path);
    if (other === undefined || (rank.get(part) as number) < (rank.get(other) as number)) listedBy.set(path, part);
  }

  const remaining = new Map(before.map((file) => [placeOf(file), file]));
  const added: Membership[] = [];
  for (const placement of after) {
    const listed = listedBy.get(placement.path) === placement.part;
    const old = remaining.get(placeOf(placement));
    // A rebuild may have stored the same content again, which is no change. A repair's new copy is one.
    const same =
      old?.hash === placement.hash &&
      !(repair && old.documentId !== placement.documentId) &&
      old.listed === listed &&
      old.slots.join() === placement.slots.join();
    if (same) remaining.delete(placeOf(placement));
    else added.push(unlinked(placement, listed));
  }
  return { removed: [...remaining.values()], added };
}

/** Field by field, which keeps each of a large snapshot's memberships small. */
function unlinked(
  { path, part, documentId, hash, language, hasSource, slots }: Placement,
  listed: boolean,
): Membership {
  return {
    path,
    part,
    documentId,
    hash,
    language,
    listed,
    hasSource,
    slots,
    shadowed: noSymbols,
    callable: noSymbols,
    symbolCount: 0,
    refCount: 0,
    callCount: 0,
    kinds: 0,
    positionEncoding: 0,
  };
}
