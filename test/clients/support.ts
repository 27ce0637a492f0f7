import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import { buffer } from "node:stream/consumers";
import { type CliOptions, runCli } from "../support/cli.ts";
import type { TestServer } from "../support/server.ts";

/** Runs the command against a server, as a user elsewhere would: with only its address and a token. */
export function commandFor(server: Pick<TestServer, "url" | "token">) {
  const run = (args: string[], options: CliOptions = {}) =>
    runCli(args, { ...options, env: { SCIPFED_URL: server.url, SCIPFED_TOKEN: server.token, ...options.env } });
  /** What `--format json` prints. Throws if the command fails. */
  async function json(args: string[], options?: CliOptions) {
    const { code, stdout, stderr } = await run([...args, "--format", "json"], options);
    if (code !== 0) throw new Error(`scipfed ${args.join(" ")} exited with ${code}:\n${stdout}${stderr}`);
    return JSON.parse(stdout);
  }
  return Object.assign(run, { json });
}

/** A `[[auth.static_keys]]` entry whose token is `<id>-key`. */
export const staticKey = (id: string, scope: string, pattern = "*") =>
  `[[auth.static_keys]]\nid = "${id}"\ntoken = "${id}-key"\nscopes = ["${scope}"]\nrepo_patterns = ["${pattern}"]\n`;

/** An HTTP server on loopback. A handler that returns nothing has the connection cut. */
export async function startStub(handle: (request: IncomingMessage, body: Buffer) => Promise<Response | undefined>) {
  const server = createServer(async (request, reply) => {
    const response = await handle(request, await buffer(request));
    if (!response) return reply.destroy();
    const headers = [...response.headers].filter(([name]) => !/^(content-(encoding|length)|transfer-)/.test(name));
    reply.writeHead(response.status, Object.fromEntries(headers));
    return reply.end(Buffer.from(await response.arrayBuffer()));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    url: `http://127.0.0.1:${server.address().port}`,
    close() {
      server.closeAllConnections();
      return once(server.close(), "close");
    },
  };
}

/** Stands before a server, and lets `onUpload` decide what becomes of each upload. `uploads` has their sizes. */
export async function startRelay(
  server: TestServer,
  onUpload = (pass: () => Promise<Response>, _nth: number) => pass(),
) {
  const uploads: { type: string; bytes: number }[] = [];
  const stub = await startStub(({ url, method, headers }, body) => {
    const pass = () => fetch(server.url + url, { method, headers, body: method === "POST" ? body : undefined });
    if (method !== "POST") return pass();
    uploads.push({ type: url.includes("/upload/delta") ? "delta" : "full", bytes: body.length });
    return onUpload(pass, uploads.length);
  });
  return { ...stub, token: server.token, uploads };
}
