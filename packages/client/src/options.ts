import type { Method } from "./operations.ts";

export interface RequestOptions {
  signal?: AbortSignal;
  /** For the whole call, retries included; for a download, until its headers arrive. No limit by default. */
  timeoutMs?: number;
  /** A reply that is longer than this once decompressed fails with `reply_too_large`. No limit by default. */
  maxReplyBytes?: number;
  /** Further attempts after a network failure, a 429 or a 5xx; 2 by default. Only safe requests are repeated. */
  retries?: number;
  /** Whether sending the request twice does no harm. By default only a GET is. */
  safe?: boolean;
  headers?: Record<string, string>;
  onRetry?: (reason: Error, waitMs: number) => void;
}

/** Returns the envelope to hand to the caller, or throws. */
export type ReplyValidator = (method: Method, path: string, envelope: unknown) => unknown;

export interface TextRequest {
  method: Method;
  /** The names are in lower case. */
  headers: Record<string, string>;
  body: string | undefined;
  signal: AbortSignal;
}

export interface TextReply {
  status: number;
  /** By its name in lower case. */
  header(name: string): string | undefined;
  /** The body, decompressed. It rejects with what `onBytes`, which is told how many have come so far, throws. */
  text(onBytes?: (total: number) => void): Promise<string>;
}

/** Sends one request, and follows no redirect. */
export type Transport = (url: string, request: TextRequest) => Promise<TextReply>;

export interface ClientOptions extends Omit<RequestOptions, "safe"> {
  /** The server, with a path prefix if a proxy adds one. */
  url: string;
  /** A function is asked before each attempt. */
  token?: string | (() => string | undefined | Promise<string | undefined>);
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** Takes the place of `fetch` for calls that send and receive only JSON, where loading `fetch` would cost too much. */
  transport?: Transport;
  /** Pass `validateReply` for a server that is not trusted. */
  validate?: ReplyValidator;
}
