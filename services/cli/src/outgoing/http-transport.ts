import http, { type IncomingMessage } from "node:http";
import type { Readable } from "node:stream";
import type { TextReply, Transport } from "@scipfed/client";
import { version } from "../version.ts";

// These are the limits of Node's fetch.
const connectMs = 10_000;
const silenceMs = 300_000;
const idleMs = 4000;

const agents = new Map<string, http.Agent>();

/** On this machine, compressing a reply takes longer than sending it whole. */
const isOnThisMachine = ({ hostname }: URL): boolean => /^(localhost|127\.0\.0\.1|\[::1\])$/.test(hostname);

async function decompressed(message: IncomingMessage): Promise<Readable> {
  if (!/^(x-)?gzip$/i.test(message.headers["content-encoding"] ?? "")) return message;
  const [{ createGunzip }, { pipeline }] = await Promise.all([import("node:zlib"), import("node:stream")]);
  // Whoever reads the result gets the error.
  return pipeline(message, createGunzip(), () => {});
}

function replyOf(message: IncomingMessage): TextReply {
  return {
    status: message.statusCode ?? 0,
    header: (name) => message.headers[name]?.toString(),
    async text(onBytes) {
      const chunks: Buffer[] = [];
      let total = 0;
      for await (const chunk of await decompressed(message)) {
        total += chunk.length;
        onBytes?.(total);
        chunks.push(chunk);
      }
      return new TextDecoder().decode(Buffer.concat(chunks));
    },
  };
}

/** Goes straight to the server, by `node:http`. Node's `fetch` takes longer to load than a query takes to answer. */
export const httpTransport: Transport = async (address, { method, headers: given, body, signal }) => {
  const url = new URL(address);
  const { Agent, request } = url.protocol === "https:" ? (await import("node:https")).default : http;
  const agent = agents.get(url.protocol) ?? new Agent({ keepAlive: true, timeout: idleMs });
  agents.set(url.protocol, agent);
  const headers = {
    accept: "*/*",
    "accept-encoding": isOnThisMachine(url) ? "identity" : "gzip",
    "user-agent": `scipfed/${version}`,
    // Node would send the body of a DELETE with no length.
    ...(body !== undefined && { "content-length": Buffer.byteLength(body) }),
    ...given,
  };
  return new Promise((resolve, reject) => {
    const outgoing = request(url, { method, headers, agent, signal, timeout: connectMs });
    let incoming: IncomingMessage | undefined;
    // This limit takes over from the first once the socket is connected.
    outgoing.setTimeout(silenceMs);
    outgoing.on("timeout", () => {
      const reason = outgoing.socket?.connecting
        ? `no connection within ${connectMs / 1000} s`
        : `nothing came for ${silenceMs / 1000} s`;
      (incoming ?? outgoing).destroy(new Error(reason));
    });
    outgoing.on("response", (message) => {
      incoming = message;
      resolve(replyOf(message));
    });
    outgoing.on("error", reject).end(body);
  });
};
