import { type Kind, kinds } from "@scipfed/ecosystems";
import type { Meta, SnapshotChoice } from "@scipfed/protocol";
import type { Membership } from "@scipfed/store";
import { chooseSnapshot, metaOf, pinnedSnapshot } from "../../snapshots/choose.ts";
import type { OpenSnapshot } from "../../snapshots/open-file.ts";
import type { Reader } from "../../snapshots/reader.ts";
import { type Page, type PageQuery, startPaging } from "../paging.ts";
import type { LocalServer } from "./reading.ts";

/** One bit for each kind that passes, as memberships record them. */
export function kindMask(accept: (kind: Kind) => boolean): number {
  return kinds.reduce((mask, kind, code) => (accept(kind) ? mask | (1 << code) : mask), 0);
}

/** The one file that the filter names, or none. */
export async function fileFilter(
  reader: Reader,
  snapshot: OpenSnapshot,
  given: string | undefined,
): Promise<{ files: Membership[] } | undefined> {
  if (!given) return undefined;
  const file = await reader.fileShownAs(snapshot, given);
  return { files: file ? [file] : [] };
}

/** Where in a snapshot a page starts: a path, and the number of an occurrence in its document. */
export type Place = [path: string, at: number];

export interface Listing<Item extends object> {
  snapshot: OpenSnapshot;
  page: Page<Item>;
  /** The first path that the page may hold. */
  from: string;
  /** The first occurrence of a file that the page may hold. */
  startIn(path: string): number;
  /** `files` narrows the age that is reported to the parts that hold them. */
  meta(next?: Place, files?: readonly Membership[]): Omit<Meta, "timestamp">;
}

/** A page of a list in one snapshot, which the cursor pins. */
export async function startListing<Item extends object>(
  server: LocalServer,
  list: string,
  query: { repo: string } & SnapshotChoice & PageQuery,
): Promise<Listing<Item>> {
  const { page, bookmark, meta } = startPaging<Item, [repoId: number, seq: number, ...Place]>(server, list, query);
  const snapshot = await (bookmark
    ? pinnedSnapshot(server, query.repo, bookmark[0], bookmark[1])
    : chooseSnapshot(server, query.repo, query));
  const [, , from = "", at = 0] = bookmark ?? [];
  return {
    snapshot,
    page,
    from,
    startIn: (path) => (path === from ? at : 0),
    meta: (next, files) =>
      Object.assign(metaOf(snapshot, files), meta(next && [snapshot.repo.id, snapshot.stored.seq, ...next])),
  };
}
