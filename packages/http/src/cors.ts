import type { IncomingMessage, ServerResponse } from "node:http";
import { requestIdOf } from "./request-id.ts";

/** Adds the CORS headers, and returns true if that was all there was to do: the request was a preflight. */
type Cors = (incoming: IncomingMessage, outgoing: ServerResponse) => boolean;

/** Tokens travel in a header and never in a cookie, so credentials are never allowed. */
export function createCors(allow: readonly string[]): Cors {
  const origins = new Set(allow.map((origin) => origin.toLowerCase().replace(/\/$/, "")));
  return (incoming, outgoing) => {
    const { origin } = incoming.headers;
    if (origin === undefined || !(origins.has("*") || origins.has(origin))) return false;
    outgoing.setHeader("Access-Control-Allow-Origin", origins.has("*") ? "*" : origin);
    outgoing.setHeader("Access-Control-Expose-Headers", "*");
    if (incoming.method !== "OPTIONS" || !incoming.headers["access-control-request-method"]) return false;
    outgoing.writeHead(204, {
      "Access-Control-Allow-Methods": "GET, HEAD, POST, PATCH, DELETE",
      "Access-Control-Allow-Headers": incoming.headers["access-control-request-headers"] ?? "Authorization",
      "Access-Control-Max-Age": "7200",
      Vary: "Origin, Access-Control-Request-Headers",
      "X-Request-Id": requestIdOf(incoming),
    });
    outgoing.end();
    return true;
  };
}
