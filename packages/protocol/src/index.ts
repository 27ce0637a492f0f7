export * from "./envelope.ts";
export * from "./errors.ts";
export * from "./job.ts";
export * from "./messages.ts";
export * from "./notes.ts";
export * from "./objects.ts";
export {
  encodingNumberOf,
  type PositionEncodingName,
  positionEncodings,
  type SnapshotChoice,
  type Target,
} from "./parameters.ts";
export * from "./repo-id.ts";
export * from "./repo-path.ts";
export * from "./route.ts";
export { packageNameSchema } from "./routes/administration.ts";
export { type SetApartReason, setApartReasons } from "./routes/analysis.ts";
export {
  type ApiChange,
  type ApiDiff,
  type ChangeKind,
  changeKinds,
  type EditedFile,
  type Hunk,
  maxListedUses,
} from "./routes/diff.ts";
export type { ApiSnapshot } from "./routes/history.ts";
export { routes } from "./routes/index.ts";
export { maxBatchIds } from "./routes/index-reads.ts";
export type { ApiReference, Resolved } from "./routes/navigation.ts";
export type { ForeignMention, PeerRepo, RemoteStatus, WordStatistics } from "./routes/peer.ts";
export {
  type ForeignSymbol,
  type Lead,
  maxStepItems,
  type ProvidedPackage,
  type SnapshotTicket,
  type SymbolTicket,
  type UsedPackage,
  type Verdict,
} from "./routes/peer-steps.ts";
export type { ApiRepo, CatalogueEntry } from "./routes/repos.ts";
export * from "./token.ts";
export * from "./upload.ts";
