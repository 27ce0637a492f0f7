import type { Meta, SnapshotChoice } from "@scipfed/protocol";
import type { IndexServer } from "../context.ts";
import { chooseIndex, metaOf, pinnedIndex } from "../data/choose-index.ts";
import type { Index } from "../data/open-file.ts";
import { Page } from "./page.ts";

export interface PageQuery {
  limit?: number | undefined;
  cursor?: string | undefined;
  min_seq?: number | undefined;
}

/** One page of a list, from where the caller's cursor left off. */
export interface Paging<Item extends object, Position> {
  page: Page<Item>;
  position: Position | undefined;
  /** `next` is where the following page starts, if there is one. */
  meta(next: Position | undefined): Omit<Meta, "timestamp">;
}

/** A cursor is bound to the list, and to every parameter but the three that may change between pages. */
export function startPaging<Item extends object, Position>(
  { cursors, settings }: IndexServer,
  list: string,
  { limit = settings.max_page_size, cursor, min_seq: _, ...filters }: PageQuery,
): Paging<Item, Position> {
  const scope = { list, query: filters };
  return {
    page: new Page(Math.min(limit, settings.max_page_size)),
    position: cursor ? cursors.open<Position>(scope, cursor) : undefined,
    meta: (next) => ({
      has_more: next !== undefined,
      cursor: next === undefined ? undefined : cursors.seal(scope, next),
    }),
  };
}

/** A path, and an occurrence in its document. */
export type Place = [path: string, at: number];

export interface Listing<Item extends object> {
  index: Index;
  page: Page<Item>;
  /** The first path that the page may hold. */
  from: string;
  /** The first occurrence of a file that the page may hold. */
  startIn(path: string): number;
  meta(next?: Place): Omit<Meta, "timestamp">;
}

/** A page of a list in one snapshot, which the cursor pins. */
export async function startListing<Item extends object>(
  server: IndexServer,
  list: string,
  query: { repo: string } & SnapshotChoice & PageQuery,
): Promise<Listing<Item>> {
  const { page, position, meta } = startPaging<Item, [repoId: number, seq: number, ...Place]>(server, list, query);
  const index = await (position
    ? pinnedIndex(server, query.repo, position[0], position[1])
    : chooseIndex(server, query.repo, query));
  const [, , from = "", at = 0] = position ?? [];
  return {
    index,
    page,
    from,
    startIn: (path) => (path === from ? at : 0),
    meta: (next) => ({ ...metaOf(index), ...meta(next && [index.repo.id, index.snapshot.seq, ...next]) }),
  };
}
