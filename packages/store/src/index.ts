export { notifyChange } from "./changes/notify-change.ts";
export * from "./changes/watch-changes.ts";
export { type ConnectionSpec, type ConnectOptions, connect, disconnect, pingDatabase } from "./connect.ts";
export * from "./database.ts";
export * from "./embedded/open-embedded.ts";
export * from "./migrate.ts";
export * from "./secrets/get-or-create-secret.ts";
export * from "./unavailable.ts";
