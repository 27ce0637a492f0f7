import { randomUUID } from "node:crypto";
import { once } from "node:events";
import { createServer, type Server, STATUS_CODES } from "node:http";
import type { AddressInfo } from "node:net";
import type { Duplex } from "node:stream";
import { ApiError } from "@scipfed/protocol";
import type { App } from "./app.ts";
import { failureJson } from "./failure.ts";

export interface Listener {
  url: string;
  port: number;
  /** Takes no new connections, lets requests finish for up to `graceMs`, then cuts off what is left. */
  close(graceMs?: number): Promise<void>;
}

/** Room for a 1 MiB `X-CKB-Changed-Files` beside the other headers. */
const maxHeaderSize = 2 ** 20 + 2 ** 16;

/** Longer than the minute for which load balancers commonly keep an idle connection, so that they close first. */
const keepAliveTimeout = 65_000;

function protocolError(code: string | undefined): ApiError {
  if (code === "HPE_HEADER_OVERFLOW") {
    return new ApiError(
      "too_large",
      "The URL and headers pass the limit of 1 MiB; for so many changes, upload in full",
    );
  }
  if (code === "ERR_HTTP_REQUEST_TIMEOUT")
    return new ApiError("request_timeout", "The headers took too long to arrive");
  return new ApiError("invalid_request", "The request is not valid HTTP; percent-encode spaces and non-ASCII in URLs");
}

/** Answers what never became a request. The socket stays open for a while, so that a client still sending can read it. */
function refuse(error: NodeJS.ErrnoException, socket: Duplex, lingerMs: number): void {
  if (socket.writableEnded) return;
  const midReply = (socket as { _httpMessage?: { headersSent: boolean } })._httpMessage?.headersSent;
  if (!socket.writable || midReply || error.code === "HPE_INVALID_EOF_STATE") return void socket.destroy();
  const refusal = protocolError(error.code);
  const [status, body] = [refusal.status, failureJson(refusal)];
  const headers = [
    "Content-Type: application/json",
    `Content-Length: ${Buffer.byteLength(body)}`,
    `X-Request-Id: ${randomUUID()}`,
    "Connection: close",
  ].join("\r\n");
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers}\r\n\r\n${body}`);
  const timer = setTimeout(() => socket.destroy(), lingerMs).unref();
  socket.once("close", () => clearTimeout(timer));
}

async function open(app: App, host: string, port: number): Promise<Server> {
  const { clientTimeoutMs, listener } = app;
  const server = createServer({
    maxHeaderSize,
    keepAliveTimeout,
    headersTimeout: Math.ceil(clientTimeoutMs),
    // A large upload may take any time as long as it keeps coming; the app watches for that.
    requestTimeout: 0,
    connectionsCheckingInterval: Math.ceil(clientTimeoutMs / 4),
  });
  // This one closes a quiet socket without a word, so it comes after those that explain themselves.
  server.timeout = Math.ceil(clientTimeoutMs * 1.5);
  server.on("request", listener);
  // The app sends "100 Continue" only once it wants the body, so a refused upload is never sent.
  server.on("checkContinue", listener);
  server.on("clientError", (error, socket) => refuse(error, socket, Math.min(clientTimeoutMs, 5000)));
  await once(server.listen({ host, port, backlog: 2048 }), "listening");
  return server;
}

async function drain(server: Server, graceMs: number): Promise<void> {
  const sweep = setInterval(() => server.closeIdleConnections(), 50);
  const deadline = setTimeout(() => server.closeAllConnections(), graceMs);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(sweep);
  clearTimeout(deadline);
}

/** Port 0 takes a free one. `localhost` means both loopback addresses, since clients differ in which they try. */
export async function listen(app: App, { host, port: wanted }: { host: string; port: number }): Promise<Listener> {
  const first = await open(app, host === "localhost" ? "127.0.0.1" : host, wanted);
  const { port } = first.address() as AddressInfo;
  // Many containers have no IPv6.
  const second = host === "localhost" ? await open(app, "::1", port).catch(() => undefined) : undefined;
  return {
    url: `http://${host.includes(":") ? `[${host}]` : host}:${port}`,
    port,
    async close(graceMs = 20_000) {
      app.beginDrain();
      await Promise.all([drain(first, graceMs), second && drain(second, graceMs)]);
    },
  };
}
