import { once } from "node:events";
import { createServer, type IncomingMessage, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";

/** Puts an HTTP server on a free port of loopback. Closing it cuts the connections that are still open. */
export async function listenOnLoopback(server: Server): Promise<{ url: string; close(): Promise<unknown> }> {
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close() {
      server.closeAllConnections();
      return once(server.close(), "close");
    },
  };
}

/** An HTTP server on loopback. A handler that returns nothing has the connection cut. */
export function startStub(handle: (request: IncomingMessage, body: Buffer) => Promise<Response | undefined>) {
  const server = createServer(async (request, reply) => {
    const response = await handle(request, await buffer(request));
    if (!response) return reply.destroy();
    const headers = [...response.headers].filter(([name]) => !/^(content-(encoding|length)|transfer-)/.test(name));
    reply.writeHead(response.status, Object.fromEntries(headers));
    return reply.end(Buffer.from(await response.arrayBuffer()));
  });
  return listenOnLoopback(server);
}
