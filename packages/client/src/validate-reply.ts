import { metaSchema, type Route, routes } from "@scipfed/protocol";
import { z } from "zod";
import { ScipfedError } from "./error.ts";
import type { Method } from "./operations.ts";

const table: Route[] = Object.values(routes);
const lenientMeta = metaSchema.partial();

function parsed(schema: z.ZodType, value: unknown, name: string): unknown {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  const field = z.core.toDotPath([name, ...(issue?.path ?? [])]);
  throw new ScipfedError("bad_reply", `The reply does not fit the API at ${field}: ${issue?.message}`);
}

/** Checks a reply against its route's schema, and drops the fields that the schema does not know. */
export function validateReply(method: Method, path: string, envelope: unknown): unknown {
  const schema = table.find((route) => route.method === method && route.path === path)?.data;
  if (!schema) throw new ScipfedError("invalid_request", `${method} ${path} is not a route with a JSON reply`);
  const { data, meta } = envelope as { data: unknown; meta: unknown };
  return { data: parsed(schema, data, "data"), meta: parsed(lenientMeta, meta, "meta") };
}
