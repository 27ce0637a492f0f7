import { once } from "node:events";
import { WebStandardStreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js";
import { createClient } from "@scipfed/client";
import type { Settings } from "@scipfed/config";
import { type ApiRequest, type App, readBody } from "@scipfed/http";
import { routes } from "@scipfed/protocol";
import { inProcessFetcher } from "./fetch-in-process.ts";
import { mcpServers } from "./server.ts";

interface McpContext {
  app: App;
  settings: Pick<Settings, "cors" | "limits">;
  version: string;
}

/** Never dialled. */
const ownUrl = "http://scipfed.invalid";

/** Serves MCP's streamable HTTP without sessions, so that any replica can answer any message. */
export function mountMcp({ app, settings, version }: McpContext): void {
  const newServer = mcpServers(version);
  const fetchFrom = inProcessFetcher(app.listener);
  const origins = settings.cors.allow.map((origin) => origin.toLowerCase().replace(/\/$/, ""));

  async function receive({ incoming, header, address, signal }: ApiRequest<typeof routes.callMcp>): Promise<Response> {
    // After DNS rebinding a page has this server's own origin, so only listed origins pass.
    const origin = header("origin");
    if (origin !== undefined && !origins.includes("*") && !origins.includes(origin)) {
      const error = { code: -32_000, message: "Browsers may use MCP only from an origin in cors.allow" };
      return Response.json({ jsonrpc: "2.0", error }, { status: 403 });
    }
    const body = await readBody(incoming, settings.limits.max_json_bytes);
    const forwarded = (...names: string[]): Record<string, string> =>
      Object.fromEntries(names.flatMap((name) => (header(name) ? [[name, String(header(name))]] : [])));
    const api = { url: ownUrl, fetch: fetchFrom(address), headers: forwarded("authorization"), retries: 0 };

    const server = newServer((stop) => ({ client: createClient({ ...api, signal: stop }) }));
    const transport = new WebStandardStreamableHTTPServerTransport({ enableJsonResponse: true });
    await server.connect(transport);
    try {
      const headers = forwarded("accept", "content-type", "mcp-protocol-version");
      const reply = transport.handleRequest(new Request(`${ownUrl}/mcp`, { method: "POST", headers, body }));
      // A cancelled call is never answered, and its caller leaves.
      return await Promise.race([reply, once(signal, "abort").then(() => new Response(null, { status: 499 }))]);
    } finally {
      await server.close();
    }
  }
  // The API requests that a tool makes are what count against the token's rate.
  app.mount(routes.callMcp, receive, { rateLimited: false });
}
