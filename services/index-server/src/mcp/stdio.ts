import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { mcpServers, type OpenContext } from "./mcp-server.ts";

/** Serves MCP on standard input and output. The process ends once its input has closed and every call is answered. */
export function serveMcpOnStdio(version: string, open: OpenContext): Promise<void> {
  return mcpServers(version)(open).connect(new StdioServerTransport());
}
