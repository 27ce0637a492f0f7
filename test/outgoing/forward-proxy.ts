import { once } from "node:events";
import { createServer, type IncomingMessage, request } from "node:http";
import { connect } from "node:net";
import { pipeline } from "node:stream";

const proxyPassword = "p@ss/canary";

/** An HTTP proxy that wants a password. Whatever host it is asked for, it connects to that port on loopback. */
export async function startForwardProxy() {
  const asked: string[] = [];
  function admits({ method, url, headers }: IncomingMessage): boolean {
    asked.push(`${method} ${url}`);
    return headers["proxy-authorization"] === `Basic ${btoa(`me:${proxyPassword}`)}`;
  }
  const server = createServer((incoming, outgoing) => {
    if (!admits(incoming)) return void outgoing.writeHead(407, { "proxy-authenticate": "Basic" }).end();
    const { port, pathname, search } = new URL(incoming.url);
    const { "proxy-authorization": _, ...headers } = incoming.headers;
    const options = { host: "127.0.0.1", port, path: pathname + search, method: incoming.method, headers };
    const onward = request(options, (reply) => reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers)));
    pipeline(incoming, onward, (error) => error && outgoing.destroy());
  });
  server.on("connect", (incoming, socket) => {
    socket.on("error", () => {});
    if (!admits(incoming)) return void socket.end("HTTP/1.1 407 No\r\nProxy-Authenticate: Basic\r\n\r\n");
    socket.write("HTTP/1.1 200 OK\r\n\r\n");
    pipeline(socket, connect(Number(incoming.url.split(":").at(-1)), "127.0.0.1"), socket, () => {});
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const host = `127.0.0.1:${server.address().port}`;
  return {
    host,
    url: `http://me:${encodeURIComponent(proxyPassword)}@${host}`,
    /** Each request's method and target. */
    asked,
    close: () => server.close().closeAllConnections(),
  };
}
