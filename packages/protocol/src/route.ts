import type { z } from "zod";

export type Scope = "read" | "write" | "admin";

/**
 * One operation of the HTTP API. The servers mount it, the client calls it and the OpenAPI document describes it, so
 * none of the three can drift from the others.
 */
export interface Route {
  method: "GET" | "HEAD" | "POST" | "PATCH" | "DELETE";
  /** OpenAPI spelling: `/v1/uploads/{id}`. */
  path: string;
  tag: string;
  summary: string;
  /** The least scope that may call it. An `open` route takes no token, or checks a signature of its own. */
  access: Scope | "open";
  /**
   * Where the request names the one repository it is about. The token's patterns are checked against that before the
   * handler runs. A route without it must itself leave out what the caller may not see, and so must one whose query
   * leaves the repository out because it has the parameter `optionalWith`.
   */
  repoFrom?: { in: "path" | "query" | "body"; name: string; optionalWith?: string };
  /** Values arrive as text and are converted to the numbers, booleans and lists that the schema asks for. */
  query?: z.ZodObject;
  /** A JSON body. */
  body?: z.ZodType;
  /** The media type of a body that the handler reads as a stream. */
  consumes?: string;
  /** Request headers, by name, with what they mean. */
  headers?: Record<string, string>;
  /** The `data` of the reply's envelope. */
  data?: z.ZodType;
  /** The media type of a reply that has no envelope. */
  produces?: string;
  /** The status of success, if not 200. */
  status?: number;
}

export function defineRoute<const R extends Route>(route: R): R {
  return route;
}

type ParamNames<Path> = Path extends `${string}{${infer Name}}${infer Rest}` ? Name | ParamNames<Rest> : never;

export type ParamsOf<R extends Route> = Record<ParamNames<R["path"]>, string>;
export type QueryOf<R extends Route> = R extends { query: z.ZodType } ? z.output<R["query"]> : Record<string, never>;
export type BodyOf<R extends Route> = R extends { body: z.ZodType } ? z.output<R["body"]> : undefined;
export type DataOf<R extends Route> = R extends { data: z.ZodType } ? z.output<R["data"]> : never;

export const repoInPath = { in: "path", name: "repo" } as const;
/** A target that is given by name needs no repository. */
export const repoInTarget = { in: "query", name: "repo", optionalWith: "name" } as const;
export const repoInQuery = { in: "query", name: "repo" } as const;
