import { randomUUID } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { type Caller, nobody } from "@scipfed/access";
import type { BodyOf, DataOf, Meta, ParamsOf, QueryOf, Route } from "@scipfed/protocol";
import type { Logger } from "./logger.ts";

/** Wide enough for the ids of common proxies, and safe in a log, a header and a terminal. */
const wellFormedId = /^[\w.:=+/@-]{1,128}$/;

/** One request, as middleware fills it in and its handler receives it. To Hono it is the context's `env`. */
export class ApiRequest<R extends Route = Route> {
  /** The id that the reply carries. Send it as `X-Request-Id` with any request that is made for this one. */
  readonly id: string;
  /** Path and query exactly as sent. The query may hold secrets: never log it. */
  readonly url: string;
  /** The unread body of a route that `consumes` one. Whatever a handler leaves of it is discarded after the reply. */
  readonly incoming: IncomingMessage;
  readonly outgoing: ServerResponse;
  mount: Mount | undefined;
  caller: Caller = nobody;
  /** The repository that the request names: as it was sent, and by its present id once the caller is let in. */
  repo: string | undefined;
  revision: string | undefined;
  params!: ParamsOf<R>;
  query!: QueryOf<R>;
  body!: BodyOf<R>;
  readonly #server: Server;
  #signal: AbortSignal | undefined;
  #address: string | undefined;

  constructor(outgoing: ServerResponse, server: Server) {
    this.incoming = outgoing.req;
    this.outgoing = outgoing;
    this.url = outgoing.req.url ?? "/";
    this.#server = server;
    // Hono's `requestId` would replace an id that has a dot or a colon, and a cache hit never reaches it.
    const givenId = this.header("x-request-id") ?? "";
    this.id = wellFormedId.test(givenId) ? givenId : randomUUID();
  }

  readonly header = (name: string): string | undefined =>
    this.incoming.headers[name.toLowerCase()]?.toString() || undefined;

  /** Aborted when the client goes away before its reply is complete. */
  get signal(): AbortSignal {
    if (this.#signal) return this.#signal;
    const controller = new AbortController();
    if (this.outgoing.destroyed) controller.abort();
    this.outgoing.once("close", () => this.outgoing.writableFinished || controller.abort());
    this.#signal = controller.signal;
    return this.#signal;
  }

  /** Its lines carry the id. */
  get log(): Logger {
    return this.#server.logger.child({ request_id: this.id });
  }

  /** The client's address, as far as trusted proxies vouch for it. */
  get address(): string {
    this.#address ??= this.#server.addressOf(this.incoming);
    return this.#address;
  }
}

interface Server {
  logger: Logger;
  addressOf(incoming: IncomingMessage): string;
}

export interface Mount extends MountOptions {
  operationId: string;
  route: Route;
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
