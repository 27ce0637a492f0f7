import type { DataOf, Envelope, ParamsOf, Route, routes } from "@scipfed/protocol";
import type { z } from "zod";

// Only types are taken from the route table, so a browser bundle holds neither the table nor its schema library.
type AnyRoute = (typeof routes)[keyof typeof routes];

export type Method = Route["method"];

/** The paths that answer `M` with an envelope. */
export type PathOf<M extends Method> = Extract<AnyRoute, { method: M; data: unknown }>["path"];

/** The paths whose reply is a file or plain text. */
export type DownloadPath = Extract<AnyRoute, { method: "GET"; produces: string }>["path"];

type RouteAt<M, P> = Extract<AnyRoute, { method: M; path: P }>;

/** A function is called once for each attempt, which lets a stream be sent again. */
export type RawBody = Uint8Array | Blob | ReadableStream<Uint8Array> | (() => ReadableStream<Uint8Array>);

type QueryInput<R> = R extends { query: z.ZodType } ? z.input<R["query"]> : unknown;
type BodyInput<R> = R extends { body: z.ZodType }
  ? { body: z.input<R["body"]> }
  : R extends { consumes: string }
    ? { body: RawBody }
    : unknown;

/** Path and query parameters side by side, and `body` where the route takes one. */
export type Input<M extends Method, P> = ParamsOf<RouteAt<M, P>> & QueryInput<RouteAt<M, P>> & BodyInput<RouteAt<M, P>>;

export type Data<M extends Method, P> = DataOf<RouteAt<M, P>>;
export type Reply<M extends Method, P> = Envelope<Data<M, P>>;

export type PagedPath = Extract<AnyRoute, { method: "GET"; query: { shape: { cursor: unknown } } }>["path"];

type ElementOf<Value> = Value extends readonly (infer Element)[] ? Element : never;

/** An entry of the one list that a page holds. */
export type Item<P extends PagedPath> = ElementOf<Data<"GET", P>[keyof Data<"GET", P>]>;
