// The rules that need no schema. A query command imports only these, since zod takes longer to load than a query to run.

export * from "./change-kinds.ts";
export * from "./errors.ts";
export * from "./limits.ts";
export * from "./position-encodings.ts";
export * from "./repo-id.ts";
export * from "./retry-after.ts";
