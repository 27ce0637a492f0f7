export { coverageOfRest, isBuiltIn, isExcused, manifestAbove, type PartPlan, planParts } from "./choose.ts";
export { coverageLines, coverageOf, missedLines, missingLines } from "./coverage.ts";
export { describePart, type PlannedPart } from "./dry-run.ts";
export { type IndexedPart, indexPart, type PartRun } from "./index-part.ts";
export { IndexerError } from "./indexer.ts";
export { readSourceTree, type SourceTree } from "./source-tree.ts";
