export * from "./analysis/analyse.ts";
export {
  CALL,
  CALL_IF_CALLABLE,
  callerOf,
  isCall,
  isInferred,
  isPresumedCallable,
} from "./analysis/calls.ts";
export * from "./analysis/declared-type.ts";
export * from "./analysis/describe.ts";
export * from "./analysis/document.ts";
export { splitProse } from "./analysis/prose.ts";
export * from "./analysis/relationships.ts";
export * from "./analysis/scopes.ts";
export * from "./analysis/source-text.ts";
export * from "./analysis/stand-ins.ts";
export { isInTest } from "./analysis/test-code.ts";
export { ownerOf, unnamedUsesIn } from "./analysis/unnamed-uses.ts";
export * from "./changes/bodies.ts";
export * from "./changes/formatting.ts";
export * from "./changes/offers.ts";
export * from "./changes/signatures.ts";
export { withoutComments } from "./changes/tokens.ts";
export type { Ecosystem } from "./ecosystem.ts";
export * from "./kinds.ts";
export * from "./languages.ts";
export * from "./made-up-documents.ts";
export * from "./marks.ts";
export * from "./matching.ts";
export * from "./names/fit.ts";
export * from "./names/overloads.ts";
export * from "./names/typed-name.ts";
export * from "./paths.ts";
export * from "./registry.ts";
export type { StableName } from "./rules/changes.ts";
export type { Clues, Declared, Library, LostName, Recorded, Spelling, Standing, TopLevel } from "./rules/matching.ts";
export type { Relationship, UnseenUses } from "./rules/relations.ts";
