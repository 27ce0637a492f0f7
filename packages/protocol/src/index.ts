// Values are passed on with `export *` only. A named one would make the bundler load every schema for each command.
export * from "./envelope.ts";
export * from "./errors.ts";
export * from "./job.ts";
export * from "./messages.ts";
export * from "./notes.ts";
export * from "./objects.ts";
export type { SnapshotChoice, Target } from "./parameters.ts";
export * from "./position-encodings.ts";
export * from "./repo-id.ts";
export * from "./repo-path.ts";
export * from "./retry-after.ts";
export * from "./route.ts";
export * from "./routes/index.ts";
export * from "./token.ts";
export * from "./upload.ts";
