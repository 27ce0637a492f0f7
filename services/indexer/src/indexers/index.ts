export { chooseIndexers } from "./choose.ts";
export { type Indexer, IndexerError } from "./indexer.ts";
export { runIndexer } from "./run-indexer.ts";
