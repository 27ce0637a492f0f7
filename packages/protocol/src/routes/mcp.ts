import { defineRoute } from "../route.ts";

export const mcpRoutes = {
  callMcp: defineRoute({
    method: "POST",
    path: "/mcp",
    tag: "Agents",
    summary: "Send a Model Context Protocol message; its tools read the API with the same token",
    access: "read",
    consumes: "application/json",
    produces: "application/json",
    headers: {
      Accept: "Required: application/json, text/event-stream",
      "MCP-Protocol-Version": "The revision: 2026-07-28, or the one that initialize agreed on",
      "Mcp-Method": "From revision 2026-07-28: the message's method",
      "Mcp-Name": "From revision 2026-07-28: the name of the tool that is called",
    },
  }),
};
