import type { IncomingMessage, ServerResponse } from "node:http";
import type { Gate } from "@scipfed/access";
import type { Settings } from "@scipfed/config";
import { ApiError, type Route, routes } from "@scipfed/protocol";
import { LRUCache } from "lru-cache";
import type { PresentId } from "./authorize.ts";
import { createAddressReader } from "./client-address.ts";
import { createCors } from "./cors.ts";
import { Exchange, type Routed } from "./exchange.ts";
import { toApiError } from "./failure.ts";
import type { Handler, MountOptions, PageHandler } from "./handler.ts";
import type { Logger } from "./logger.ts";
import { type Metrics, meterRequests } from "./metrics.ts";
import { createPipeline } from "./pipeline.ts";
import { queryConverter } from "./query.ts";
import { requestLog } from "./request-id.ts";
import { createResponseCache } from "./response-cache.ts";
import { createRouter } from "./router.ts";
import { createSender } from "./sender.ts";
import { createShedder, type Shedder } from "./shedder.ts";
import { mountSystemRoutes, type ReadinessCheck, type SystemState } from "./system-routes.ts";

interface AppOptions {
  settings: Pick<Settings, "auth" | "limits" | "cors" | "cache">;
  access: Gate;
  logger: Logger;
  metrics: Metrics;
  version: string;
}

export interface App {
  mount<R extends Route>(route: R, handler: Handler<R>, options?: MountOptions): void;
  /** Serves the GETs that are not for the API, with no token. */
  servePages(handler: PageHandler): void;
  /** From now on a request that names a repository by a former id is taken to name its present one. */
  followRenames(presentId: PresentId): void;
  /** `/ready` answers 503 while any check fails. Its name is shown to anyone who asks. */
  addReadinessCheck(name: string, check: ReadinessCheck): void;
  /** From now on `/ready` fails and connections close after their next reply. */
  beginDrain(): void;
  listener(incoming: IncomingMessage, outgoing: ServerResponse): void;
  clientTimeoutMs: number;
}

type Lanes = Record<"queries" | "transfers" | "messages" | "open", Shedder>;

/** Separate slots, so that queries are not starved by long transfers, by MCP calls that wait on them, or by strangers. */
function createLanes({ limits }: AppOptions["settings"]): Lanes {
  const queue = { maxQueued: limits.max_queued, queueTimeoutMs: limits.queue_timeout_seconds * 1000 };
  return {
    queries: createShedder({ ...queue, maxInFlight: limits.max_in_flight, targetLatencyMs: limits.target_latency_ms }),
    transfers: createShedder({ ...queue, maxInFlight: limits.max_transfers }),
    messages: createShedder({ ...queue, maxInFlight: limits.max_in_flight }),
    open: createShedder({ ...queue, maxInFlight: limits.max_in_flight }),
  };
}

function laneOf({ consumes, produces, access }: Route): keyof Lanes {
  if (access === "open") return "open";
  if (produces === "application/octet-stream" || (consumes && access === "write")) return "transfers";
  return consumes ? "messages" : "queries";
}

function operationIdOf(route: Route): string {
  return Object.entries<Route>(routes).find(([, known]) => known === route)?.[0] ?? `${route.method} ${route.path}`;
}

const apiPath = /^\/(v1|index|\.api|mcp)(\/|$)/;

export function createApp({ settings, access, logger, metrics, version }: AppOptions): App {
  const clientTimeoutMs = settings.limits.client_timeout_seconds * 1000;
  const state: SystemState = { version, metrics, mounted: {}, checks: new Map(), draining: false };
  const lanes = createLanes(settings);
  const meterFor = meterRequests(metrics, lanes);
  const unrouted = meterFor("other");
  const addressOf = createAddressReader(settings.auth.trusted_proxies);
  const cors = createCors(settings.cors.allow);
  const send = createSender({ varyByOrigin: settings.cors.allow.length > 0, clientTimeoutMs });
  let pages: PageHandler = () => undefined;
  let presentId: PresentId = (id) => id;

  // A URL whose reply was cacheable skips routing the next time, and nothing else: it meets the same checks.
  // Routing would add two fifths to the processor time of a cache hit.
  const knownUrls = new LRUCache<string, Routed>({
    maxSize: 6 << 20,
    sizeCalculation: (_, url) => url.length + 768,
  });
  const answer = createPipeline({
    gate: access,
    presentId: (id) => presentId(id),
    cache: createResponseCache(settings.cache.response_mb * 2 ** 20),
    send,
    log: logger,
    version,
    maxJsonBytes: settings.limits.max_json_bytes,
    clientTimeoutMs,
    cached: ({ url, routed }) => knownUrls.set(url, routed),
  });

  async function answerUnrouted(path: string, allowed: string[], outgoing: ServerResponse): Promise<void> {
    const { method } = outgoing.req;
    if (allowed.length > 0) {
      outgoing.setHeader("Allow", allowed.join(", "));
      throw new ApiError("method_not_allowed", `This path takes ${allowed.join(" or ")}, not ${method}`);
    }
    const page = (method === "GET" || method === "HEAD") && !apiPath.test(path) && (await pages(path, outgoing.req));
    if (!page) throw new ApiError("not_found", "No such route; /openapi.json lists those that this server has");
    await send.response(outgoing, page);
  }

  const router = createRouter({
    found: (routed, outgoing) => answer(new Exchange(routed, outgoing, addressOf)),
    missing(path, allowed, outgoing) {
      const started = performance.now();
      answerUnrouted(path, allowed, outgoing)
        .catch((error) => {
          if (outgoing.headersSent) return;
          send.failure(outgoing, toApiError(error, requestLog(logger, outgoing.req), "other"));
        })
        .then(() => unrouted.finished(outgoing.statusCode, (performance.now() - started) / 1000));
    },
  });

  const mount: App["mount"] = (route, handler, options = {}) => {
    const operationId = operationIdOf(route);
    router.add({
      operationId,
      route,
      handler: handler as unknown as Handler<Route>,
      options,
      meter: meterFor(operationId),
      lane: options.shed === false ? undefined : lanes[laneOf(route)],
      convertQuery: queryConverter(route.query),
    });
    state.mounted[operationId] = route;
  };
  mountSystemRoutes(mount, state);

  function listener(incoming: IncomingMessage, outgoing: ServerResponse): void {
    // A pipelined request waits for its turn: until then Node would not say that its client has left.
    if (!outgoing.socket) return void outgoing.once("socket", () => process.nextTick(listener, incoming, outgoing));
    if (state.draining) outgoing.setHeader("Connection", "close");
    if (cors(incoming, outgoing)) return;
    const routed = incoming.method === "GET" ? knownUrls.get(incoming.url ?? "") : undefined;
    if (routed) answer(new Exchange(routed, outgoing, addressOf));
    else router.listener(incoming, outgoing);
  }

  return {
    mount,
    clientTimeoutMs,
    servePages(handler) {
      pages = handler;
    },
    followRenames(lookUp) {
      presentId = lookUp;
    },
    addReadinessCheck(name, check) {
      state.checks.set(name, check);
    },
    beginDrain() {
      state.draining = true;
    },
    listener,
  };
}
