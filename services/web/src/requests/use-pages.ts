import type { Input, Item, PagedPath, Reply } from "@scipfed/client";
import type { Meta } from "@scipfed/protocol";
import { useState } from "preact/hooks";
import { joinMeta } from "./join-meta.ts";
import { get, type Request, useRequest } from "./use-request.ts";

export interface Listing<P extends PagedPath> {
  items: Item<P>[];
  pages: Reply<"GET", P>[];
  /** Of the last page, with the doubts of every page. */
  meta: Meta;
  hasMore: boolean;
}

export interface Paging {
  value: { hasMore: boolean } | undefined;
  loadingMore: boolean;
  more(): void;
}

function listingOf<P extends PagedPath>(pages: Reply<"GET", P>[]): Listing<P> {
  const meta = joinMeta(pages);
  const items = pages.flatMap(({ data }) => Object.values(data as object).find(Array.isArray) ?? []);
  return { items, pages, meta, hasMore: meta.cursor !== undefined && meta.has_more !== false };
}

/** A list that grows a page at a time. Reloading it reads as many pages as it holds. */
export function usePages<P extends PagedPath>(path: P, input: Input<"GET", P>): Request<Listing<P>> & Paging {
  const [extending, setExtending] = useState<Listing<P>>();
  const request = useRequest<Listing<P>>(["pages", { path, input }], async ({ client, signal }, known) => {
    const extend = known !== undefined && known === extending;
    const wanted = (known?.pages.length ?? 1) + (extend ? 1 : 0);
    let listing = listingOf<P>(extend ? known.pages : []);
    try {
      do {
        const page = await get(client, path, { ...input, cursor: listing.meta.cursor }, signal);
        listing = listingOf([...listing.pages, page]);
      } while (listing.hasMore && listing.pages.length < wanted);
      return listing;
    } finally {
      // After a failure, the next try starts again from the first page: the cursor may be what failed.
      if (!signal.aborted) setExtending(undefined);
    }
  });
  return {
    ...request,
    loadingMore: extending !== undefined && extending === request.value,
    more() {
      if (request.outdated) return;
      setExtending(request.value);
      request.reload();
    },
  };
}
