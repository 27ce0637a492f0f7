export { coverageLines, coverageOf, missedLines, missingLines } from "./coverage.ts";
export { describePart, type PlannedPart } from "./dry-run.ts";
export { type IndexedPart, indexPart, type PartRun } from "./index-part.ts";
export { IndexerError } from "./indexer.ts";
export { isBuiltIn } from "./known-indexers.ts";
export { coverageOfRest, isExcused, manifestAbove, type PartPlan, planParts } from "./plan-parts.ts";
export { readSourceTree, type SourceTree } from "./source-tree.ts";
