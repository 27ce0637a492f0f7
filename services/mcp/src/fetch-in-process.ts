import { once } from "node:events";
import { createServer, type IncomingMessage, type RequestListener, request } from "node:http";
import { duplexPair } from "node:stream";
import { buffer } from "node:stream/consumers";

type Fetch = (url: string, init: RequestInit) => Promise<Response>;

/**
 * Returns a maker of `fetch` functions that speak HTTP to a listener through memory, as if from a given address. Such a
 * request meets every check that one from the network does, opens no socket, and still works while the server drains.
 * It sends no body.
 */
export function inProcessFetcher(listener: RequestListener): (address: string) => Fetch {
  const server = createServer({ maxHeaderSize: 2 ** 20 }, listener);
  return (remoteAddress) => async (url, init) => {
    const [near, far] = duplexPair();
    server.emit("connection", Object.assign(far, { remoteAddress }));
    far.once("close", () => far.writableEnded || near.destroy());
    try {
      const headers = Object.fromEntries(new Headers(init.headers));
      const outgoing = request(url, { headers, signal: init.signal ?? undefined, createConnection: () => near });
      const [reply] = (await once(outgoing.on("error", () => {}).end(), "response")) as [IncomingMessage];
      return new Response(await buffer(reply), {
        status: reply.statusCode,
        headers: reply.headers as Record<string, string>,
      });
    } finally {
      near.destroy();
      far.destroy();
    }
  };
}
