import { createServer, type IncomingHttpHeaders } from "node:http";
import { text } from "node:stream/consumers";
import { listenOnLoopback } from "./loopback.ts";

interface Received {
  url: string;
  headers: IncomingHttpHeaders;
  body: string;
}

/** A loopback server that keeps the requests it gets, and answers 200 unless told otherwise. */
export async function startReceiver(
  reply: (request: Received) => { status: number; headers?: Record<string, string> } = () => ({ status: 200 }),
): Promise<{ url: string; received: Received[]; close(): Promise<unknown> }> {
  const received: Received[] = [];
  const server = createServer(async (incoming, outgoing) => {
    const body = await text(incoming).catch(() => undefined);
    if (body === undefined) return;
    const request = { url: incoming.url ?? "", headers: incoming.headers, body };
    received.push(request);
    const { status, headers } = reply(request);
    outgoing.writeHead(status, headers).end();
  });
  return { ...(await listenOnLoopback(server)), received };
}
