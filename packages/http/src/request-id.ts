import { randomBytes } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { Logger } from "./logger.ts";

/*
 * The id travels with the request, as `request.id` and `request.log`. An AsyncLocalStorage would save passing those on,
 * but on Node 20 it adds about a fifth to the processor time of every request.
 */

/** Wide enough for UUIDs and the ids of common proxies, and safe in a log, a header and a terminal. */
const wellFormed = /^[\w.:=+/@-]{1,128}$/;

const remembered = Symbol("request id");

const idBytes = 12;
let stock = "";

/** Randomness is drawn for many ids at once, which keeps a cache hit cheap. */
export function newRequestId(): string {
  if (stock === "") stock = randomBytes(idBytes * 256).toString("hex");
  const id = stock.slice(0, 2 * idBytes);
  stock = stock.slice(2 * idBytes);
  return id;
}

/** The request's own `X-Request-Id` if that is well formed, or else a new id. Each call gives the same. */
export function requestIdOf(incoming: IncomingMessage & { [remembered]?: string }): string {
  const given = incoming.headers["x-request-id"];
  incoming[remembered] ??= typeof given === "string" && wellFormed.test(given) ? given : newRequestId();
  return incoming[remembered];
}

/** A logger that puts the request's id in every line. */
export function requestLog(log: Logger, incoming: IncomingMessage): Logger {
  return log.child({ request_id: requestIdOf(incoming) });
}
