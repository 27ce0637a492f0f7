import type { IncomingMessage, ServerResponse } from "node:http";
import { getRequestListener, type HttpBindings } from "@hono/node-server";
import { RESPONSE_ALREADY_SENT } from "@hono/node-server/utils/response";
import { ApiError, repoPathPrefix, splitRepoPath } from "@scipfed/protocol";
import { Hono } from "hono";
import { TrieRouter } from "hono/router/trie-router";
import type { Mount, Routed } from "./exchange.ts";
import { renderFailure } from "./failure.ts";
import { parseQuery } from "./query.ts";
import { newRequestId } from "./request-id.ts";

interface Router {
  add(mount: Mount): void;
  listener(incoming: IncomingMessage, outgoing: ServerResponse): void;
}

interface Destinations {
  found(routed: Routed, outgoing: ServerResponse): void;
  /** `allowed` lists the methods that the path does have. */
  missing(path: string, allowed: string[], outgoing: ServerResponse): void;
}

/**
 * The path as it was sent. Parsing it as a URL would fold the `..` and `//` that a symbol may hold. Only a proxy's
 * `http://host` and the doubled first slash of old Sourcegraph clients are dropped.
 */
function rawPath({ url = "/" }: IncomingMessage): string {
  const path = (url.split("?", 1)[0] ?? "").replace(/^(?:https?:\/\/[^/]*)?\/*/, "/");
  return path === repoPathPrefix ? path.slice(0, -1) : path;
}

export function createRouter({ found, missing }: Destinations): Router {
  const byPath = new Map<string, Map<string, Mount>>();
  const hono = new Hono<{ Bindings: HttpBindings; Variables: { allowed?: string[] } }>({
    router: new TrieRouter(),
    getPath: (_request, options) => (options?.env ? rawPath(options.env.incoming) : "/"),
  });

  function dispatch(template: string, params: Record<string, string>, { incoming, outgoing }: HttpBindings): boolean {
    const methods = byPath.get(template);
    const mount = methods?.get(incoming.method ?? "") ?? (incoming.method === "HEAD" ? methods?.get("GET") : undefined);
    if (mount) found({ mount, params, query: parseQuery(incoming.url ?? "") }, outgoing);
    return mount !== undefined;
  }

  const methodsOf = (template: string | undefined): string[] => [...(byPath.get(template ?? "")?.keys() ?? [])];

  hono.notFound(({ env, req, var: { allowed = [] } }) => {
    const { method = "GET" } = env.incoming;
    const underRepos = req.path.startsWith(repoPathPrefix) || (method === "DELETE" && req.path === "/index/repos");
    const split = underRepos ? splitRepoPath(method, req.path.slice(repoPathPrefix.length)) : undefined;
    if (!split || !dispatch(split.template, split.params, env)) {
      missing(req.path, [...allowed, ...methodsOf(split?.template)], env.outgoing);
    }
    return RESPONSE_ALREADY_SENT;
  });

  function register(template: string): void {
    hono.all(template.replace(/\{(\w+)\}/g, ":$1"), (context, next) => {
      if (dispatch(template, context.req.param(), context.env)) return RESPONSE_ALREADY_SENT;
      context.set("allowed", [...(context.get("allowed") ?? []), ...methodsOf(template)]);
      return next();
    });
  }

  return {
    add(mount) {
      const { method, path } = mount.route;
      const methods = byPath.get(path) ?? new Map<string, Mount>();
      if (methods.has(method)) throw new Error(`${method} ${path} is mounted twice`);
      if (methods.size === 0 && !path.startsWith(repoPathPrefix)) register(path);
      byPath.set(path, methods.set(method, mount));
    },
    listener: getRequestListener((request, env) => hono.fetch(request, env as HttpBindings), {
      hostname: "localhost",
      overrideGlobalObjects: false,
      autoCleanupIncoming: false,
      errorHandler() {
        const { body, status, headers } = renderFailure(
          new ApiError("invalid_request", "The URL or Host header is malformed"),
        );
        return new Response(body, { status, headers: { ...headers, "X-Request-Id": newRequestId() } });
      },
    }),
  };
}
