export { chooseIndexers } from "./choose.ts";
export { type CommandIndexer, type Indexer, IndexerError, type IndexerRun } from "./indexer.ts";
export { runIndexer } from "./run-indexer.ts";
