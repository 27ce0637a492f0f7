export { type App, type AppOptions, createApp } from "./app.ts";
export * from "./handler.ts";
export { parseJsonBody, readBody } from "./json-body.ts";
export * from "./listen.ts";
export * from "./logger.ts";
export { createMetrics, type Metrics } from "./metrics.ts";
export { openApiDocument } from "./openapi.ts";
export type { ReadinessCheck } from "./system-routes.ts";
