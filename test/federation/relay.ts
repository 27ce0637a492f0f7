import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { listenOnLoopback } from "../support/loopback.ts";

/**
 * Stands in front of a server. It has an address before that server starts, so that servers can point at one another,
 * and it can be made to hang or to answer in the server's place.
 */
export async function startRelay() {
  const relay = {
    target: "",
    hanging: false,
    /** How long each request is held up. */
    delayMs: 0,
    /** Returns `[status, body]` to answer in the server's place. */
    intercept: undefined,
    seen: [],
  };
  const server = createServer(async (incoming, outgoing) => {
    const { url, method, headers } = incoming;
    const body = await buffer(incoming).catch(() => undefined);
    const exchange = { url, headers, authorization: headers.authorization, reply: "" };
    relay.seen.push(exchange);
    if (relay.hanging) return;
    if (relay.delayMs > 0) await sleep(relay.delayMs);
    const own = relay.intercept?.(url);
    if (own) return outgoing.writeHead(own[0]).end(typeof own[1] === "string" ? own[1] : JSON.stringify(own[1]));
    try {
      const passed = Object.entries(headers).filter(([name]) => /^(authorization|x-)/.test(name));
      const reply = await fetch(relay.target + url, { method, headers: passed, body: body?.length ? body : undefined });
      const bytes = Buffer.from(await reply.arrayBuffer());
      exchange.reply = bytes.toString();
      outgoing.writeHead(reply.status).end(bytes);
    } catch {
      outgoing.destroy();
    }
  });
  return Object.assign(relay, await listenOnLoopback(server));
}
