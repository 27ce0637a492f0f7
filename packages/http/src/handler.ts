import type { IncomingMessage } from "node:http";
import type { Caller } from "@scipfed/access";
import type { BodyOf, DataOf, Meta, ParamsOf, QueryOf, Route } from "@scipfed/protocol";
import type { Logger } from "./logger.ts";

export interface ApiRequest<R extends Route = Route> {
  caller: Caller;
  params: ParamsOf<R>;
  query: QueryOf<R>;
  body: BodyOf<R>;
  /** Path and query exactly as sent. The query may hold secrets: never log it. */
  url: string;
  header(name: string): string | undefined;
  /** The unread body of a route that `consumes` one. Whatever a handler leaves of it is discarded after the reply. */
  incoming: IncomingMessage;
  /** Aborted when the client goes away before its reply is complete. Made on first use. */
  readonly signal: AbortSignal;
  /** The client's address, as far as trusted proxies vouch for it. */
  readonly address: string;
  /** The id that the reply carries. Send it as `X-Request-Id` with any request that is made for this one. */
  readonly id: string;
  /** Its lines carry the id. Made on first use. */
  readonly log: Logger;
}

export interface Reply<Data> {
  data: Data;
  meta?: Omit<Meta, "timestamp">;
  status?: number;
  /** A reply with headers of its own is never cached. */
  headers?: Record<string, string>;
}

type HandlerResult<R extends Route> = Reply<DataOf<R>> | Response;
export type Handler<R extends Route> = (request: ApiRequest<R>) => HandlerResult<R> | Promise<HandlerResult<R>>;

export interface MountOptions {
  /**
   * Names all that a GET's reply depends on besides its URL; callers who get the same name share cached replies.
   * With a name, the reply gets an ETag, which is an unkeyed hash of it, and is served from the response cache.
   * `repo` is a valid id that the caller may read, or empty on a route that names none. Return a plain value where
   * possible: a promise costs every cache hit a turn of the event loop.
   */
  revision?: (request: { repo: string; caller: Caller }) => string | undefined | Promise<string | undefined>;
  /** False for a route whose clients cannot cope with 429. */
  rateLimited?: boolean;
  /** False for a route that must answer under overload. */
  shed?: boolean;
  /**
   * A handler sees a renamed repository's present id, wherever `repoFrom` points and in any field called `repo`. False
   * for a route without `repoFrom` whose `repo` must stay as it was sent.
   */
  followsRenames?: boolean;
}

/** Answers a GET that is not for the API, given its path as sent. Undefined means 404. */
export type PageHandler = (
  path: string,
  incoming: IncomingMessage,
) => Response | undefined | Promise<Response | undefined>;

export type MountRoute = <R extends Route>(route: R, handler: Handler<R>, options?: MountOptions) => void;
