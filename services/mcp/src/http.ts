import type { Settings } from "@scipfed/config";
import { type ApiRequest, type App, readBody } from "@scipfed/http";
import { routes } from "@scipfed/protocol";
import { inProcessFetcher } from "./fetch-in-process.ts";

interface McpContext {
  app: App;
  settings: Pick<Settings, "cors" | "limits">;
  version: string;
}

/** Never dialled. */
const ownUrl = "http://scipfed.invalid";

/** What the SDK reads of a message's headers. The last two came with revision 2026-07-28. */
const protocolHeaders = ["accept", "content-type", "mcp-protocol-version", "mcp-method", "mcp-name"];

/** Serves MCP's streamable HTTP without sessions, so that any replica can answer any message. */
export function mountMcp({ app, settings, version }: McpContext): void {
  const fetchFrom = inProcessFetcher(app.listener);
  const maxRequestBodySize = settings.limits.max_json_bytes;
  const origins = settings.cors.allow.map((origin) => origin.toLowerCase().replace(/\/$/, ""));

  async function receive({
    id,
    incoming,
    header,
    address,
    signal,
  }: ApiRequest<typeof routes.callMcp>): Promise<Response> {
    // After DNS rebinding a page has this server's own origin, so only listed origins pass.
    const origin = header("origin");
    if (origin !== undefined && !origins.includes("*") && !origins.includes(origin)) {
      const error = { code: -32_000, message: "Browsers may use MCP only from an origin in cors.allow" };
      return Response.json({ jsonrpc: "2.0", error }, { status: 403 });
    }
    const body = await readBody(incoming, maxRequestBodySize);
    const forwarded = (...names: string[]): Record<string, string> =>
      Object.fromEntries(names.flatMap((name) => (header(name) ? [[name, String(header(name))]] : [])));
    const onBehalf = { ...forwarded("authorization"), "x-request-id": id };
    const api = { url: ownUrl, fetch: fetchFrom(address), headers: onBehalf, retries: 0 };

    const headers = forwarded(...protocolHeaders);
    const request = new Request(`${ownUrl}/mcp`, { method: "POST", headers, body, signal });
    // The SDK is a fifth of all that a server would load at its start, and many servers never need it.
    const { answerMessage } = await import("./answer-message.ts");
    return answerMessage(request, { api, version, maxRequestBodySize });
  }
  // The API requests that a tool makes are what count against the token's rate.
  app.mount(routes.callMcp, receive, { rateLimited: false });
}
