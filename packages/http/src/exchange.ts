import type { IncomingMessage, ServerResponse } from "node:http";
import { type Caller, nobody } from "@scipfed/access";
import type { Route } from "@scipfed/protocol";
import type { ApiRequest, Handler, MountOptions } from "./handler.ts";
import type { Logger } from "./logger.ts";
import type { RouteMeter } from "./metrics.ts";
import type { RawQuery } from "./query.ts";
import { requestIdOf, requestLog } from "./request-id.ts";
import type { Shedder } from "./shedder.ts";

/** A mounted route, with all that can be worked out before a request comes. */
export interface Mount {
  operationId: string;
  route: Route;
  handler: Handler<Route>;
  options: MountOptions;
  meter: RouteMeter;
  lane: Shedder | undefined;
  convertQuery(raw: RawQuery): Record<string, unknown>;
}

/** What a method and URL name. It depends on nothing else, so it can be remembered. */
export interface Routed {
  mount: Mount;
  params: Readonly<Record<string, string>>;
  query: RawQuery;
  /** The URL's ETag, at the revision that it was last asked at. */
  tagged?: { revision: string; etag: string };
}

/** One request on its way to a reply. */
export class Exchange {
  caller: Caller = nobody;
  /** The repository that the request names: as it was sent, and by its present id once the caller is let in. */
  repo: string | undefined;
  revision: string | undefined;
  readonly started: number = performance.now();
  readonly routed: Routed;
  readonly incoming: IncomingMessage;
  readonly outgoing: ServerResponse;
  readonly address: () => string;

  constructor(routed: Routed, outgoing: ServerResponse, addressOf: (incoming: IncomingMessage) => string) {
    this.routed = routed;
    this.incoming = outgoing.req;
    this.outgoing = outgoing;
    let address: string | undefined;
    this.address = () => {
      address ??= addressOf(this.incoming);
      return address;
    };
  }

  get url(): string {
    return this.incoming.url ?? "/";
  }
}

function abortedOnClose(outgoing: ServerResponse): AbortSignal {
  if (outgoing.destroyed) return AbortSignal.abort();
  const controller = new AbortController();
  outgoing.once("close", () => outgoing.writableFinished || controller.abort());
  return controller.signal;
}

/** A class, because an object literal with getters is many times dearer to make. */
export class HandlerRequest implements ApiRequest {
  readonly caller: Caller;
  readonly params: ApiRequest["params"];
  readonly query: ApiRequest["query"];
  readonly body: ApiRequest["body"];
  readonly url: string;
  readonly incoming: IncomingMessage;
  readonly #serverLog: Logger;
  readonly #exchange: Exchange;
  #signal: AbortSignal | undefined;
  #log: Logger | undefined;

  /** `query` and `body` have passed the route's schemas. */
  constructor(exchange: Exchange, query: unknown, body: unknown, log: Logger) {
    this.caller = exchange.caller;
    const { params, mount } = exchange.routed;
    const { repoFrom } = mount.route;
    const renamed = repoFrom?.in === "path" && params[repoFrom.name] !== exchange.repo;
    this.params = renamed ? { ...params, [repoFrom.name]: exchange.repo } : params;
    this.query = query as ApiRequest["query"];
    this.body = body as ApiRequest["body"];
    this.url = exchange.url;
    this.incoming = exchange.incoming;
    this.#serverLog = log;
    this.#exchange = exchange;
  }

  readonly header = (name: string): string | undefined =>
    this.incoming.headers[name.toLowerCase()]?.toString() || undefined;

  get signal(): AbortSignal {
    this.#signal ??= abortedOnClose(this.#exchange.outgoing);
    return this.#signal;
  }

  get id(): string {
    return requestIdOf(this.incoming);
  }

  get log(): Logger {
    this.#log ??= requestLog(this.#serverLog, this.incoming);
    return this.#log;
  }

  get address(): string {
    return this.#exchange.address();
  }
}
