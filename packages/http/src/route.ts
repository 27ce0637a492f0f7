import type { OpenAPIHono } from "@hono/zod-openapi";
import { ApiError, type Route } from "@scipfed/protocol";
import type { Context, MiddlewareHandler } from "hono";
import { every } from "hono/combine";
import { type Awaitable, authenticate, checkRepo, followOptionalRepo, type Guards } from "./admission.ts";
import { compressStream } from "./compression.ts";
import { answerFailure } from "./failure.ts";
import type { ApiRequest, Handler, Mount } from "./handler.ts";
import { fromQueryText, invalid, parseJsonBody, readBody } from "./input.ts";
import { declare } from "./openapi.ts";
import type { Answer, ResponseCache } from "./response-cache.ts";
import { type Lanes, shed } from "./shedder.ts";
import { expectBody } from "./slow-clients.ts";

export interface Env {
  Bindings: ApiRequest;
}

interface RouteParts extends Guards {
  hono: OpenAPIHono<Env>;
  lanes: Lanes;
  cache: ResponseCache;
  maxJsonBytes: number;
  clientTimeoutMs: number;
  /** Admits a request, and gives its answer if the cache has one. */
  enter(request: ApiRequest, mount: Mount, repo: string | undefined): Awaitable<Answer | undefined>;
}

/** The repository that the URL names: empty if it should name one and does not, undefined if it need not. */
function repoInUrl({ req, env }: Context<Env>, { repoFrom }: Route): string | undefined {
  if (repoFrom?.in === "path") return (env.params as Record<string, string>)[repoFrom.name];
  if (repoFrom?.in !== "query") return undefined;
  const given = (name: string): string | undefined => req.queries(name)?.find((value) => value !== "");
  return given(repoFrom.name) ?? (repoFrom.optionalWith && given(repoFrom.optionalWith) ? undefined : "");
}

const toResponse = (answer: Answer): Response => new Response(answer.body, answer);

/** Adds a route to Hono, with its steps in order: admission and cache, a slot, input, validation, the handler. */
export function addRoute(parts: RouteParts, mount: Mount, handler: Handler<Route>): void {
  const { route } = mount;
  const { repoFrom } = route;

  const admission: MiddlewareHandler<Env> = async (c, next) => {
    const params = c.req.param() as Record<string, string>;
    for (const name in params) if (params[name] === `{${name}}`) params[name] = "";
    c.env.params = params;
    const answer = await parts.enter(c.env, mount, repoInUrl(c, route));
    return answer ? toResponse(answer) : next();
  };

  const input: MiddlewareHandler<Env> = async ({ env: request, req }, next) => {
    for (const [name, value] of Object.entries<string>(request.params)) {
      if (value === "") throw new ApiError("missing_id", `The path has no ${name}`);
      if (value.includes("\0")) throw new ApiError("invalid_request", `The ${name} in the path holds a NUL character`);
    }
    const withNul = /[?&](\w{1,64}(?==))?[^?&]*%00/.exec(request.url);
    if (withNul) throw new ApiError("invalid_request", `${withNul[1] ?? "A query parameter"} holds a NUL character`);
    if (!route.body) return next();

    expectBody(request, parts.clientTimeoutMs);
    const body = parseJsonBody(await readBody(request.incoming, parts.maxJsonBytes));
    // The client chose how long that took. Meanwhile its token may have been revoked, or the repository renamed.
    if (route.access !== "open") await authenticate(parts, request);
    const namesRepo = repoFrom?.in === "body" && body instanceof Object && !Array.isArray(body);
    const repo = namesRepo ? (Reflect.get(body, repoFrom.name) ?? "") : request.repo;
    if (repo !== undefined) await checkRepo(parts, request, repo);
    // Hono reads only UTF-8 that is labelled as JSON, and clients such as curl and PowerShell send other things.
    if (request.header("content-type") !== "application/json") req.raw.headers.set("content-type", "application/json");
    req.json = async <Body>() => body as Body;
    return next();
  };

  async function handle({
    env: request,
    req,
  }: Context<Env, string, { out: { query: object; json: object } }>): Promise<Response> {
    const inputs = { path: request.params, query: req.valid("query") ?? {}, body: req.valid("json") };
    Object.assign(request, { query: inputs.query, body: inputs.body });
    if (repoFrom && request.repo !== undefined) Reflect.set(inputs[repoFrom.in], repoFrom.name, request.repo);
    if (!repoFrom && route.access !== "open" && mount.followsRenames !== false) {
      await followOptionalRepo(parts, request.caller, inputs.body ?? inputs.query);
    }
    if (!route.body) expectBody(request, parts.clientTimeoutMs);

    const reply = await handler(request);
    if (reply instanceof Response) {
      return compressStream(request, reply, (error) => {
        answerFailure(error, request, parts.gate);
        request.outgoing.destroy();
      });
    }
    const status = reply.status ?? route.status ?? 200;
    const lasting =
      request.revision !== undefined && status === 200 && !reply.headers && !reply.meta?.incomplete?.length;
    // The handler may have read a later revision than the one that was named before it ran.
    if (!lasting || request.revision !== (await revisionOf(request))) request.revision = undefined;
    return toResponse(await parts.cache.answer(request, reply, status));
  }

  const middleware = mount.shed === false ? [admission, input] : [admission, shed(parts.lanes, route), input];
  if (route.method === "HEAD") {
    // Hono routes a HEAD as a GET, so it would never reach a route that has no other method.
    const steps = every(...middleware, handle as MiddlewareHandler);
    parts.hono.use(route.path, (c, next) => (c.req.method === "HEAD" ? steps(c, next) : next()));
    return;
  }
  parts.hono.openapi({ ...declare(mount.operationId, route), middleware }, handle as never, (result) => {
    if (result.success) return undefined;
    const { data } = result as { data?: unknown };
    throw result.target === "json"
      ? invalid(route.body, data, "The body")
      : invalid(route.query && fromQueryText(route.query), data, "The query");
  });
}

export function revisionOf({ mount, repo = "", caller }: ApiRequest): Awaitable<string | undefined> {
  return mount?.route.method === "GET" ? mount.revision?.({ repo, caller }) : undefined;
}
