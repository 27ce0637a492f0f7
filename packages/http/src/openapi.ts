import { baseMismatchSchema, failureSchema, metaSchema, type Route } from "@scipfed/protocol";
import { z } from "zod";

type Json = Record<string, unknown>;

function schemaOf(schema: z.ZodType, io: "input" | "output"): z.core.JSONSchema.JSONSchema {
  const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, {
    io,
    unrepresentable: "any",
    override({ jsonSchema }) {
      if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
      if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
      // Replies may gain fields, so a generated client must not refuse them.
      if (io === "output" && jsonSchema.additionalProperties === false) delete jsonSchema.additionalProperties;
    },
  });
  return rest;
}

const json = (schema: unknown): Json => ({ "application/json": { schema } });
const component = (name: string): Json => ({ $ref: `#/components/schemas/${name}` });

function parametersOf(route: Route): Json[] {
  const text = { type: "string" };
  const inPath = [...route.path.matchAll(/\{(\w+)\}/g)].map(([, name]) => ({ name, in: "path", required: true }));
  const { properties = {}, required = [] } = route.query ? schemaOf(route.query, "input") : {};
  const inQuery = Object.entries(properties).map(([name, property]) => {
    const { description, ...schema } = property as Json;
    return { name, in: "query", required: required.includes(name), description, schema };
  });
  const inHeaders = Object.entries(route.headers ?? {}).map(([name, description]) => ({
    name,
    in: "header",
    description,
  }));
  return [...inPath, ...inQuery, ...inHeaders].map((parameter) => ({ schema: text, ...parameter }));
}

function requestBodyOf({ body, consumes }: Route): Json | undefined {
  if (body) return { required: true, content: json(schemaOf(body, "input")) };
  return consumes === undefined ? undefined : { content: { [consumes]: {} } };
}

function responsesOf({ data, produces, status = 200, path, headers }: Route): Json {
  const envelope = data && {
    type: "object",
    properties: { data: schemaOf(data, "output"), meta: component("Meta") },
    required: ["data", "meta"],
  };
  const content = envelope ? json(envelope) : produces && { [produces]: {} };
  const mismatch = { description: "The base commit is not the head", content: json(component("BaseMismatch")) };
  return {
    [status]: { description: "Success", content },
    ...(headers?.Prefer !== undefined && { 202: { description: "Queued", content } }),
    ...(path.endsWith("/upload/delta") && { 409: mismatch }),
    default: {
      description: "Failure",
      content: produces === "text/plain" ? { [produces]: {} } : json(component("Failure")),
    },
  };
}

/** Describes routes, given by operation id, in OpenAPI 3.1. The order does not depend on that of `table`. */
export function openApiDocument(table: Record<string, Route>, version: string): Json {
  const paths: Record<string, Json> = {};
  const place = ({ path, method }: Route): string => `${path} ${method}`;
  for (const [operationId, route] of Object.entries(table).sort(([, a], [, b]) => (place(a) < place(b) ? -1 : 1))) {
    const operation = {
      operationId,
      tags: [route.tag],
      summary: route.summary,
      "x-access": route.access,
      security: route.access === "open" ? [] : [{ bearer: [] }],
      parameters: parametersOf(route),
      requestBody: requestBodyOf(route),
      responses: responsesOf(route),
    };
    paths[route.path] = { ...paths[route.path], [route.method.toLowerCase()]: operation };
  }
  return {
    openapi: "3.1.0",
    info: { title: "scipfed", version, description: "Stores SCIP indexes and answers code questions across them." },
    paths,
    components: {
      securitySchemes: { bearer: { type: "http", scheme: "bearer" } },
      schemas: {
        Meta: schemaOf(metaSchema, "output"),
        Failure: schemaOf(failureSchema, "output"),
        BaseMismatch: schemaOf(baseMismatchSchema, "output"),
      },
    },
  };
}
