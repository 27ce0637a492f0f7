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
      "MCP-Protocol-Version": "The version that initialize agreed on",
    },
  }),
};
