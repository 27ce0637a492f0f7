import type { IncomingMessage, ServerResponse } from "node:http";
import { getRequestListener, RequestError } from "@hono/node-server";
import type { Gate } from "@scipfed/access";
import type { Settings } from "@scipfed/config";
import { ApiError, type Route, routes } from "@scipfed/protocol";
import { LRUCache } from "lru-cache";
import { type Awaitable, admit, andThen, type Guards } from "./admission.ts";
import { createAddressReader } from "./client-address.ts";
import { failure } from "./failure.ts";
import { ApiRequest, type Handler, type Mount, type MountRoute, type PageHandler } from "./handler.ts";
import type { Logger } from "./logger.ts";
import { type Metrics, meterRequests } from "./metrics.ts";
import { createHono, isCrossOrigin, pages } from "./middleware.ts";
import { type Answer, createResponseCache } from "./response-cache.ts";
import { addRoute, revisionOf } from "./route.ts";
import { createLanes } from "./shedder.ts";
import { endAfterBody, isStillSending } from "./slow-clients.ts";
import { mountSystemRoutes, type SystemState } from "./system-routes.ts";

interface AppOptions {
  settings: Pick<Settings, "auth" | "limits" | "cors" | "cache">;
  access: Gate;
  logger: Logger;
  metrics: Metrics;
  version: string;
}

export interface App {
  mount: MountRoute;
  /** Serves the GETs that are not for the API, with no token. */
  servePages(handler: PageHandler): void;
  /** From now on a request that names a repository by a former id is taken to name its present one. */
  followRenames(presentId: Guards["presentId"]): void;
  /** `/ready` answers 503 while a check returns false, throws or takes two seconds. Anyone may see its name. */
  addReadinessCheck(name: string, check: () => unknown): void;
  /** From now on `/ready` fails and connections close after their next reply. */
  beginDrain(): void;
  listener(incoming: IncomingMessage, outgoing: ServerResponse): void;
  clientTimeoutMs: number;
}

export function createApp({ settings, access: gate, logger, metrics, version }: AppOptions): App {
  const clientTimeoutMs = settings.limits.client_timeout_seconds * 1000;
  const state: SystemState = { version, metrics, mounted: {}, checks: new Map(), draining: false };
  const lanes = createLanes(settings.limits);
  const meters = meterRequests(metrics, lanes);
  const cache = createResponseCache(settings.cache.response_mb * 2 ** 20, version);
  const server = { logger, addressOf: createAddressReader(settings.auth.trusted_proxies) };
  const origins = settings.cors.allow.map((origin) => origin.toLowerCase().replace(/\/$/, ""));
  const vary = origins.length > 0 ? "Accept-Encoding, Origin" : "Accept-Encoding";
  const hono = createHono(gate, origins, state.mounted);

  /** The URLs that have been answered from the cache. The next request for one is tried before Hono sees it. */
  const cachedUrls = new LRUCache<string, [Mount, string | undefined]>({
    maxSize: 6 << 20,
    sizeCalculation: (_, url) => url.length + 256,
  });
  /** How such a try went, if it did not answer at once, so that the request is not admitted and counted twice. */
  const tried = new WeakMap<ApiRequest, Promise<Answer | undefined>>();

  function enter(request: ApiRequest, mount: Mount, repo: string | undefined): Awaitable<Answer | undefined> {
    request.mount = mount;
    if (tried.has(request)) return tried.get(request);
    const revision = andThen(admit(parts, request, mount, repo), () => revisionOf(request));
    return andThen(revision, (name) => {
      request.revision = name;
      const answer = cache.lookUp(request);
      if (answer) meters.cacheHits.inc({ route: mount.operationId });
      if (answer && !cachedUrls.has(request.url)) cachedUrls.set(request.url, [mount, repo]);
      return answer;
    });
  }
  const presentId: Guards["presentId"] = (id) => id;
  const parts = {
    hono,
    gate,
    presentId,
    lanes,
    cache,
    enter,
    clientTimeoutMs,
    maxJsonBytes: settings.limits.max_json_bytes,
  };

  function answerAtOnce(request: ApiRequest): Answer | undefined {
    const known = request.incoming.method === "GET" && !isCrossOrigin(request, origins) && cachedUrls.get(request.url);
    if (!known) return undefined;
    let answer: Awaitable<Answer | undefined>;
    try {
      answer = enter(request, ...known);
    } catch (error) {
      answer = Promise.reject(error);
    }
    if (answer && !(answer instanceof Promise)) return answer;
    const outcome = Promise.resolve(answer);
    // Hono awaits it and reports the failure, unless the request is too malformed to be routed.
    outcome.catch(() => {});
    tried.set(request, outcome);
    return undefined;
  }

  const requestKey = Symbol("request");
  const toHono = getRequestListener((raw, { incoming }) => hono.fetch(raw, Reflect.get(incoming, requestKey)), {
    hostname: "localhost",
    autoCleanupIncoming: false,
    errorHandler(error) {
      if (error instanceof RequestError)
        return failure(new ApiError("invalid_request", "The URL or Host header is malformed"));
      logger.error({ err: error }, "Request failed");
      return failure(new ApiError("internal_error", "The server failed; its log has the cause"));
    },
  });

  function record(request: ApiRequest, ms: number): void {
    const { incoming, outgoing, mount, repo, caller } = request;
    const [route, status] = [mount?.operationId ?? "other", outgoing.headersSent ? outgoing.statusCode : 499];
    meters.requests.inc({ route, status });
    meters.duration.observe({ route }, ms / 1000);
    if (!logger.isLevelEnabled("debug")) return;
    request.log.debug(
      { method: incoming.method, route, repo, caller: caller.id, status, ms: Math.round(ms) },
      "Request",
    );
  }

  function listener(incoming: IncomingMessage, outgoing: ServerResponse): void {
    // A pipelined request waits for its turn: until then Node would not say that its client has left.
    if (!outgoing.socket) return void outgoing.once("socket", () => process.nextTick(listener, incoming, outgoing));
    const [request, started] = [new ApiRequest(outgoing, server), performance.now()];
    outgoing.on("close", () => record(request, performance.now() - started));
    const headers: Answer["headers"] = { "X-Request-Id": request.id, "X-Content-Type-Options": "nosniff", Vary: vary };
    if (state.draining) headers.Connection = "close";
    if (isStillSending(incoming)) endAfterBody(incoming, outgoing, clientTimeoutMs);
    const hit = answerAtOnce(request);
    if (hit) return void outgoing.writeHead(hit.status, Object.assign(headers, hit.headers)).end(hit.body);
    for (const [name, value] of Object.entries(headers)) outgoing.setHeader(name, value);
    // A quiet socket means a slow handler, which is waited for, or a client that has stopped reading its reply.
    outgoing.on("timeout", () => outgoing.writableLength > 0 && outgoing.destroy());
    Reflect.set(incoming, requestKey, request);
    toHono(incoming, outgoing);
  }

  const app: App = {
    mount(route, handler, options) {
      const known = Object.entries<Route>(routes).find(([, each]) => each === route);
      const operationId = known?.[0] ?? `${route.method} ${route.path}`;
      if (operationId in state.mounted) throw new Error(`${route.method} ${route.path} is mounted twice`);
      state.mounted[operationId] = route;
      addRoute(parts, { ...options, operationId, route }, handler as unknown as Handler<Route>);
    },
    servePages: (handler) => void hono.use(pages(handler)),
    followRenames: (presentId) => void Object.assign(parts, { presentId }),
    addReadinessCheck: (name, check) => void state.checks.set(name, check),
    beginDrain: () => void Object.assign(state, { draining: true }),
    listener,
    clientTimeoutMs,
  };
  mountSystemRoutes(app.mount, state);
  return app;
}
