export * from "./faulty-route.ts";
export * from "./test-database.ts";
export * from "./test-postgres.ts";
