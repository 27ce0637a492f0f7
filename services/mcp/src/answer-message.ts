import { once } from "node:events";
import {
  createMcpHandler,
  isLegacyRequest,
  type McpServer,
  WebStandardStreamableHTTPServerTransport,
} from "@modelcontextprotocol/server";
import { type ClientOptions, createClient } from "@scipfed/client";
import { createMcpServer } from "./server.ts";

interface Answering {
  /** How tools reach the API on the caller's behalf. */
  api: ClientOptions;
  version: string;
  maxRequestBodySize: number;
}

/** Answers a message of the revisions before 2026-07-28 with JSON. The SDK's own fallback would send an event stream. */
async function answerOlderRevision(request: Request, server: McpServer, maxRequestBodySize: number): Promise<Response> {
  const transport = new WebStandardStreamableHTTPServerTransport({ enableJsonResponse: true, maxRequestBodySize });
  await server.connect(transport);
  try {
    // A cancelled call is never answered, and its caller leaves.
    const left = once(request.signal, "abort").then(() => new Response(null, { status: 499 }));
    return await Promise.race([transport.handleRequest(request), left]);
  } finally {
    await server.close();
  }
}

/** Answers one message of MCP's streamable HTTP, in whichever revision it comes. */
export async function answerMessage(
  request: Request,
  { api, version, maxRequestBodySize }: Answering,
): Promise<Response> {
  const newServer = (): McpServer =>
    createMcpServer(version, (stop) => ({ client: createClient({ ...api, signal: stop }) }));
  if (await isLegacyRequest(request, undefined, { maxRequestBodySize })) {
    return answerOlderRevision(request, newServer(), maxRequestBodySize);
  }
  // A subscription would hold one of the server's slots for as long as it liked, and never be sent anything.
  return createMcpHandler(newServer, { legacy: "reject", maxSubscriptions: 0, maxRequestBodySize }).fetch(request);
}
