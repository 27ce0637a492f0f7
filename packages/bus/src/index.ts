export * from "./bus.ts";
export * from "./open.ts";
