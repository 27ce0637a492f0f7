import type { Envelope } from "@scipfed/protocol";
import { ScipfedError } from "./error.ts";
import type { DownloadPath, Input, Item, Method, PagedPath, PathOf, Reply } from "./operations.ts";
import type { RequestOptions } from "./options.ts";

/** The input may be left out when the route requires nothing. */
type Arguments<M extends Method, P> =
  Record<never, never> extends Input<M, P>
    ? [input?: Input<M, P>, options?: RequestOptions]
    : [input: Input<M, P>, options?: RequestOptions];

type Operation<M extends Method> = <P extends PathOf<M>>(path: P, ...rest: Arguments<M, P>) => Promise<Reply<M, P>>;

/** Routes are named by their paths, as the API reference spells them. */
export interface Client {
  readonly url: string;
  get: Operation<"GET">;
  post: Operation<"POST">;
  patch: Operation<"PATCH">;
  delete: Operation<"DELETE">;
  /** Each page in turn. The next one is not asked for until it is wanted. */
  pages<P extends PagedPath>(path: P, ...rest: Arguments<"GET", P>): AsyncGenerator<Reply<"GET", P>, void>;
  /** The entries of every page. */
  items<P extends PagedPath>(path: P, ...rest: Arguments<"GET", P>): AsyncGenerator<Item<P>, void>;
  /** A successful reply that has no envelope, with its body unread. */
  download<P extends DownloadPath>(path: P, ...rest: Arguments<"GET", P>): Promise<Response>;
}

type Fields = Record<string, unknown>;

/** A GET of any route. */
export type Get = (path: string, input?: Fields, options?: RequestOptions) => Promise<Envelope<Fields>>;

/** The three ways to read, each made of `get`. */
export function readsOver(get: Get): Record<"get" | "pages" | "items", unknown> {
  async function* pages(path: string, input: Fields = {}, options?: RequestOptions): AsyncGenerator<Envelope<Fields>> {
    const followed = new Set<string>();
    for (let { cursor } = input; ; ) {
      const page = await get(path, { ...input, cursor }, options);
      yield page;
      const next = page.meta.cursor;
      if (!next || page.meta.has_more === false) return;
      if (followed.has(next)) throw new ScipfedError("bad_reply", "The server's cursors go round in a circle");
      followed.add(next);
      cursor = next;
    }
  }

  async function* items(path: string, input?: Fields, options?: RequestOptions): AsyncGenerator<unknown> {
    for await (const { data } of pages(path, input, options)) yield* Object.values(data).find(Array.isArray) ?? [];
  }

  return { get, pages, items };
}

/** A client whose every GET, that of each page too, is made by what `wrap` builds on the original's. */
export function wrapGets(client: Client, wrap: (get: Get) => Get): Client {
  return { ...client, ...readsOver(wrap(client.get as unknown as Get)) } as Client;
}
