import { defineRoute } from "../route.ts";

const open = { method: "GET", tag: "System", access: "open", produces: "application/json" } as const;

export const systemRoutes = {
  getHealth: defineRoute({ ...open, path: "/health", summary: "Say that the process is alive" }),
  getReady: defineRoute({ ...open, path: "/ready", summary: "Say whether the process can serve; 503 if not" }),
  getMetrics: defineRoute({ ...open, path: "/metrics", summary: "Prometheus metrics", produces: "text/plain" }),
  getOpenApi: defineRoute({ ...open, path: "/openapi.json", summary: "Describe the routes that this process serves" }),
};
