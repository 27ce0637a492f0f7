export * from "./start-indexer.ts";
