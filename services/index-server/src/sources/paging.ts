import type { Cursors } from "@scipfed/access";
import type { Settings } from "@scipfed/config";
import type { Meta } from "@scipfed/protocol";

/** CKB's client reads at most 10 MB of a reply. */
const maxPageBytes = 8_000_000;

/** JSON spends at most six bytes on a UTF-16 unit. */
const worstExpansion = 6;

function upperBound(item: object): number {
  let bytes = 0;
  for (const key in item) {
    const value: unknown = item[key as keyof typeof item];
    if (typeof value === "string") bytes += 24 + value.length * worstExpansion;
    else bytes += typeof value === "object" && value !== null ? 24 + upperBound(value) : 40;
  }
  return bytes;
}

const exactBytes = (item: object): number => Buffer.byteLength(JSON.stringify(item)) + 1;

/** The items of one reply: at most `limit`, and at most 8 MB unless the first alone is more. */
export class Page<Item extends object> {
  readonly items: Item[] = [];
  readonly limit: number;
  private bytes = 0;
  private measure = upperBound;

  constructor(limit: number) {
    this.limit = limit;
  }

  get room(): number {
    return this.limit - this.items.length;
  }

  /** False if the item belongs on the next page. */
  add(item: Item): boolean {
    if (this.items.length >= this.limit) return false;
    this.bytes += this.measure(item);
    if (this.bytes > maxPageBytes && this.measure === upperBound) {
      this.measure = exactBytes;
      this.bytes = this.items.reduce((sum, earlier) => sum + exactBytes(earlier), exactBytes(item));
    }
    if (this.bytes > maxPageBytes && this.items.length > 0) return false;
    this.items.push(item);
    return true;
  }

  /** Adds as many as fit, and returns the index of the first that did not. */
  fill(items: readonly Item[]): number | undefined {
    const rest = items.findIndex((item) => !this.add(item));
    return rest < 0 ? undefined : rest;
  }
}

export interface PageQuery {
  limit?: number | undefined;
  cursor?: string | undefined;
  min_seq?: number | undefined;
}

/** One page of a list, from where the caller's cursor left off. */
export interface Paging<Item extends object, Bookmark> {
  page: Page<Item>;
  bookmark: Bookmark | undefined;
  /** `next` is where the following page starts, if there is one. */
  meta(next: Bookmark | undefined): Omit<Meta, "timestamp">;
}

export interface Pager {
  cursors: Cursors;
  settings: Pick<Settings, "max_page_size">;
}

/** Every parameter but the three that may change between pages. */
function filtersOf({ limit: _limit, cursor: _cursor, min_seq: _minSeq, ...filters }: PageQuery): object {
  return filters;
}

/** A cursor is bound to the list and to the query's filters. */
export function startPaging<Item extends object, Bookmark>(
  { cursors, settings }: Pager,
  list: string,
  query: PageQuery,
): Paging<Item, Bookmark> {
  const { limit = settings.max_page_size, cursor } = query;
  return {
    page: new Page(Math.min(limit, settings.max_page_size)),
    bookmark: cursor ? cursors.open<Bookmark>({ list, query: filtersOf(query) }, cursor) : undefined,
    meta: (next) => ({
      has_more: next !== undefined,
      cursor: next === undefined ? undefined : cursors.seal({ list, query: filtersOf(query) }, next),
    }),
  };
}
