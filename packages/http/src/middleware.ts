import { OpenAPIHono } from "@hono/zod-openapi";
import type { Gate } from "@scipfed/access";
import { ApiError, canonicalPath, type Route } from "@scipfed/protocol";
import type { Context, MiddlewareHandler } from "hono";
import { every } from "hono/combine";
import { compress } from "hono/compress";
import { cors } from "hono/cors";
import { etag } from "hono/etag";
import { methodNotAllowed } from "hono/method-not-allowed";
import { TrieRouter } from "hono/router/trie-router";
import { answerFailure, failure } from "./failure.ts";
import type { ApiRequest, PageHandler } from "./handler.ts";
import type { Env } from "./route.ts";

/** Whether a request comes from a page of one of the allowed origins. */
export function isCrossOrigin({ incoming }: ApiRequest, origins: string[]): boolean {
  const { origin } = incoming.headers;
  return origin !== undefined && (origins.includes("*") || origins.includes(origin));
}

/** Tokens travel in a header and never in a cookie, so credentials are never allowed. */
function allowOrigins(origins: string[]): MiddlewareHandler<Env> {
  const origin = origins.includes("*") ? "*" : origins;
  const allowMethods = ["GET", "HEAD", "POST", "PATCH", "DELETE"];
  const addHeaders = cors({ origin, allowMethods, exposeHeaders: ["*"], maxAge: 7200 });
  return async (c, next) => {
    if (!isCrossOrigin(c.env, origins)) return next();
    const preflight = await addHeaders(c, next);
    // The listener's `Vary` names the origin too, and Hono's would replace it.
    if (!preflight) c.res.headers.delete("Vary");
    return preflight;
  };
}

/** Makes the Hono app with the middleware that all routes share. `mounted` gains the routes as they are added. */
export function createHono(gate: Gate, origins: string[], mounted: Record<string, Route>): OpenAPIHono<Env> {
  function onMethodNotAllowed(c: Context<Env>, methods: string[]): Response {
    const hasOwnHead = Object.values(mounted).some(({ method, path }) => method === "HEAD" && path === c.req.path);
    const allowed = hasOwnHead ? ["HEAD", ...methods] : methods.filter((method) => method !== "HEAD");
    c.header("Allow", allowed.join(", "));
    return failure(new ApiError("method_not_allowed", `This path takes ${allowed.join(" or ")}, not ${c.req.method}`));
  }
  const noRoute = new ApiError("not_found", "No such route; /openapi.json lists those that this server has");
  const app = new OpenAPIHono<Env>({
    // Unlike Hono's default router, it takes more routes after its first request.
    router: new TrieRouter(),
    getPath: (request, options) => canonicalPath(request.method, (options as { env: ApiRequest }).env.url),
  });
  if (origins.length > 0) app.use(allowOrigins(origins));
  app.use(methodNotAllowed({ app, onMethodNotAllowed }));
  app.notFound(() => failure(noRoute));
  app.onError((error, c) => answerFailure(error, c.env, gate));
  return app;
}

const apiPath = /^\/(v1|index|\.api|mcp)(\/|$)/;

/** Serves the GETs that are not for the API. */
export function pages(handler: PageHandler): MiddlewareHandler<Env> {
  const page: MiddlewareHandler<Env> = async (c) => (await handler(c.req.path, c.env.incoming)) ?? c.notFound();
  const steps = every(etag(), compress({ encoding: "gzip" }), page);
  return (c, next) => (["GET", "HEAD"].includes(c.req.method) && !apiPath.test(c.req.path) ? steps(c, next) : next());
}
