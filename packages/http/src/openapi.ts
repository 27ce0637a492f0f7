import { isDeepStrictEqual } from "node:util";
import { createRoute, OpenAPIHono, type RouteConfig } from "@hono/zod-openapi";
import { baseMismatchSchema, failureSchema, metaSchema, type Route } from "@scipfed/protocol";
import { z } from "zod";
import { fromQueryText } from "./input.ts";

const json = (schema: z.ZodType) => ({ "application/json": { schema } });

/** Declares one of the protocol's routes to `@hono/zod-openapi`, which validates its input and documents it. */
export function declare(operationId: string, route: Route): RouteConfig {
  const { path, access, query, body, consumes, headers = {}, data, produces, status = 200 } = route;
  const schema = { type: "string" } as const;
  const content = data ? json(z.object({ data, meta: metaSchema })) : produces ? { [produces]: {} } : undefined;
  const mismatch = { description: "The base commit is not the head", content: json(baseMismatchSchema) };
  return createRoute({
    method: route.method.toLowerCase() as RouteConfig["method"],
    path,
    operationId,
    tags: [route.tag],
    summary: route.summary,
    "x-access": access,
    security: access === "open" ? [] : [{ bearer: [] }],
    parameters: [
      ...[...path.matchAll(/\{(\w+)\}/g)].map(([, name = ""]) => ({
        name,
        in: "path" as const,
        required: true,
        schema,
      })),
      ...Object.entries(headers).map(([name, description]) => ({ name, in: "header" as const, description, schema })),
    ],
    ...(consumes && { requestBody: { content: { [consumes]: {} } } }),
    request: { query: query && fromQueryText(query), body: body && { required: true, content: json(body) } },
    responses: {
      [status]: { description: "Success", content },
      ...(headers.Prefer && { 202: { description: "Queued", content } }),
      ...(path.endsWith("/upload/delta") && { 409: mismatch }),
      default: { description: "Failure", content: produces === "text/plain" ? content : json(failureSchema) },
    },
  });
}

/**
 * Moves every schema whose metadata names a `component` into `named`, and leaves a reference with its description. The
 * generator's own way of naming, by `id`, loses the name wherever a use of the schema has a description.
 */
function withReferences(value: unknown, named: Record<string, unknown>): unknown {
  if (Array.isArray(value)) return value.map((item) => withReferences(item, named));
  if (typeof value !== "object" || value === null) return value;
  const walked = Object.fromEntries(Object.entries(value).map(([key, part]) => [key, withReferences(part, named)]));
  // The generator leaves a regular expression's flags in its pattern.
  if (typeof walked.pattern === "string") walked.pattern = walked.pattern.replace(/(?<!\\)\/[a-z]+$/, "");
  const { component, description, ...schema } = walked;
  if (typeof component !== "string") return walked;
  named[component] ??= schema;
  if (!isDeepStrictEqual(named[component], schema)) throw new Error(`Two different schemas have the name ${component}`);
  return { $ref: `#/components/schemas/${component}`, description };
}

/** Describes routes, given by operation id, in OpenAPI 3.1. The order does not depend on that of `table`. */
export function openApiDocument(table: Record<string, Route>, version: string): object {
  const app = new OpenAPIHono();
  const place = ({ path, method }: Route): string => `${path} ${method}`;
  for (const [operationId, route] of Object.entries(table).sort(([, a], [, b]) => (place(a) < place(b) ? -1 : 1))) {
    app.openAPIRegistry.registerPath(declare(operationId, route));
  }
  const description = "Stores SCIP indexes and answers code questions across them.";
  const { openapi, info, paths } = app.getOpenAPI31Document({
    openapi: "3.1.0",
    info: { title: "scipfed", version, description },
  });
  const components = { securitySchemes: { bearer: { type: "http", scheme: "bearer" } }, schemas: {} };
  return { openapi, info, paths: withReferences(paths, components.schemas), components };
}
