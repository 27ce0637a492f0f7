export { ConfigError, type Environment } from "./assignment.ts";
export type { FlagValue } from "./from-text.ts";
export * from "./load.ts";
export { encodingOf } from "./read-text.ts";
export * from "./settings.ts";
export * from "./show.ts";
