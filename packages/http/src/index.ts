export { type App, createApp } from "./app.ts";
export { checkCoversEveryRepo, checkRepoAccess, coversEveryRepo } from "./authorize.ts";
export { meterDatabase, meterRemotes } from "./dependency-metrics.ts";
export * from "./handler.ts";
export { readBody } from "./json-body.ts";
export * from "./listen.ts";
export * from "./logger.ts";
export { createMetrics, type Metrics, sampled } from "./metrics.ts";
export { openApiDocument } from "./openapi.ts";
