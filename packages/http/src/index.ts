export { checkCoversEveryRepo, checkRepoAccess, coversEveryRepo } from "./admission.ts";
export { type App, createApp } from "./app.ts";
export { meterDatabase, meterRemotes } from "./dependency-metrics.ts";
export type { ApiRequest, Handler, MountOptions, PageHandler, Reply } from "./handler.ts";
export { readBody } from "./input.ts";
export * from "./listen.ts";
export * from "./logger.ts";
export { createMetrics, type Metrics, sampled } from "./metrics.ts";
export { openApiDocument } from "./openapi.ts";
