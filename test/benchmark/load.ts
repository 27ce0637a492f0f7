import { connect } from "node:net";
import { type Contender, token } from "./servers.ts";

export interface Load {
  paths: string[];
  /** Throws if a reply's `data` is wrong. */
  check(data, path: string): void;
}

const checkEvery = 101;

/** The pieces of a chunked body, or none of them unless `wanted`. Nothing while it is incomplete. */
function readChunks(bytes: Buffer, start: number, wanted: boolean): Buffer[] | undefined {
  const chunks = [];
  for (let at = start; ; ) {
    const lineEnd = bytes.indexOf("\r\n", at);
    const size = Number.parseInt(bytes.toString("latin1", at, lineEnd), 16);
    at = lineEnd + 2 + size + 2;
    if (lineEnd < 0 || at > bytes.length) return undefined;
    if (size === 0) return chunks;
    if (wanted) chunks.push(bytes.subarray(lineEnd + 2, at - 2));
  }
}

/**
 * Keeps some connections busy until `until` resolves, and returns each request's milliseconds. Every status is checked,
 * and every 101st body. It speaks HTTP itself, since a client library would be slower than the servers it measures.
 */
export async function runLoad(
  server: Contender,
  load: Load,
  until: Promise<unknown>,
  connections = 16,
): Promise<number[]> {
  const requests = load.paths.map((path) =>
    Buffer.from(`GET ${path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer ${token}\r\n\r\n`),
  );
  const latencies: number[] = [];
  let sent = 0;
  let over = false;
  const ended = until.finally(() => {
    over = true;
  });

  const keepAsking = () =>
    new Promise<void>((resolve, reject) => {
      const buffer = Buffer.allocUnsafeSlow(4 << 20);
      let [filled, number, started] = [0, 0, 0];
      function ask() {
        if (over) return socket.end(resolve);
        [filled, number, started] = [0, sent++, performance.now()];
        socket.write(requests[number % requests.length]);
      }
      function onBytes(count: number) {
        filled += count;
        const bytes = buffer.subarray(0, filled);
        const start = bytes.indexOf("\r\n\r\n") + 4;
        if (start < 4) return;
        const head = bytes.toString("latin1", 0, start);
        const length = /content-length: (\d+)/i.exec(head)?.[1];
        const wanted = number % checkEvery === 0;
        const body = length
          ? filled >= start + Number(length) && [bytes.subarray(start)]
          : readChunks(bytes, start, wanted);
        if (!body) return;
        latencies.push(performance.now() - started);
        const path = load.paths[number % requests.length];
        if (!head.startsWith("HTTP/1.1 200")) throw new Error(`${path}: ${bytes.toString("utf8", 0, 1000)}`);
        if (wanted) load.check(JSON.parse(Buffer.concat(body).toString()).data, path);
        ask();
      }
      function callback(count: number) {
        try {
          onBytes(count);
        } catch (error) {
          socket.destroy(error);
        }
      }
      const onread = { buffer: () => buffer.subarray(filled), callback };
      const socket = connect({ host: "127.0.0.1", port: server.port, noDelay: true, onread }, ask);
      socket.on("error", reject).on("close", () => reject(new Error("The server closed a connection")));
    });
  await Promise.all([ended, ...Array.from({ length: connections }, keepAsking)]);
  return latencies;
}

export async function requestsPerSecond(server: Contender, load: Load, seconds: number): Promise<number> {
  const started = performance.now();
  const { length } = await runLoad(server, load, new Promise((resolve) => setTimeout(resolve, seconds * 1000)));
  return (length * 1000) / (performance.now() - started);
}
