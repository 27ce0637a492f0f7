export * from "./audit/audit-events.ts";
export type { Manifest as BackupManifest } from "./backup/backup-file.ts";
export * from "./backup/restore-backup.ts";
export * from "./backup/write-backup.ts";
export { proveNotifications } from "./changes/listener.ts";
export * from "./changes/watch-changes.ts";
export {
  adaptToPooler,
  type ConnectionSpec,
  connect,
  disconnect,
  dropConnections,
  indexedPlans,
  lockHolderLimits,
  missingPlanSettings,
  pingDatabase,
} from "./connect.ts";
export * from "./database.ts";
export * from "./documents/document-rows.ts";
export * from "./documents/read-documents.ts";
export * from "./documents/write-documents.ts";
export { makeFolder } from "./embedded/home.ts";
export * from "./embedded/open-embedded.ts";
export * from "./embeddings/find-pending.ts";
export * from "./embeddings/model-samples.ts";
export * from "./embeddings/tidy-embeddings.ts";
export * from "./embeddings/write-embeddings.ts";
export * from "./files/find-mentions.ts";
export type { Membership } from "./files/membership.ts";
export {
  type FilePage,
  findSourceStored,
  listChanges,
  listFiles,
  listPartChanges,
  listPartMemberships,
  listPaths,
  readMemberships,
} from "./files/read-memberships.ts";
export * from "./format/index.ts";
export { beforeEras, type Era, HistoryChanged } from "./history/eras.ts";
export * from "./history/follow-history.ts";
export * from "./jobs/attempts.ts";
export type { Job } from "./jobs/job-row.ts";
export * from "./jobs/manage-jobs.ts";
export * from "./jobs/request-job.ts";
export * from "./jobs/schedules.ts";
export * from "./jobs/sweep-jobs.ts";
export * from "./migrate.ts";
export * from "./mirrors/mirror-syncs.ts";
export * from "./mirrors/mirrored-repositories.ts";
export * from "./monitoring.ts";
export * from "./packages/find-packages.ts";
export * from "./packages/pins.ts";
export { type PackageCount, packagesOf } from "./packages/record-packages.ts";
export * from "./rebuild/find-outdated.ts";
export * from "./rebuild/replace-derived.ts";
export * from "./repositories/branch-sort.ts";
export { formerNamesTopic, holdNames, readPresentName, watchFormerNames } from "./repositories/former-names.ts";
export { publishRepository, withRepositoryLock, withRepositoryLockIfFree } from "./repositories/lock-repository.ts";
export * from "./repositories/manage-branches.ts";
export * from "./repositories/manage-repositories.ts";
export * from "./repositories/read-repositories.ts";
export * from "./repositories/rename-repository.ts";
export * from "./retention/collect.ts";
export type { RetentionPolicy } from "./retention/expire.ts";
export type { Mirror } from "./schema/repositories.ts";
export * from "./search/find-nearest.ts";
export * from "./search/read-signs.ts";
export * from "./search/scan-names.ts";
export * from "./search/search-heads.ts";
export * from "./search/vector-index.ts";
export * from "./search/word-statistics.ts";
export * from "./secrets/get-or-create-secret.ts";
export * from "./snapshots/commit-snapshot.ts";
export { coverageOfSnapshot } from "./snapshots/coverage.ts";
export { findIncompleteParts, readFacts, storeNotes } from "./snapshots/part-notes.ts";
export * from "./snapshots/read-snapshots.ts";
export * from "./snapshots/snapshot.ts";
export * from "./snapshots/upload-times.ts";
export * from "./storage/disk-full.ts";
export * from "./storage/purge.ts";
export * from "./storage/usage.ts";
export * from "./tokens/find-tokens.ts";
export * from "./tokens/write-tokens.ts";
export * from "./unavailable.ts";
export * from "./uploads/attempt-sessions.ts";
export * from "./uploads/receive-upload.ts";
export * from "./uploads/upload-queue.ts";
export { getUpload, listUploads, type Upload } from "./uploads/upload-row.ts";
export * from "./webhooks/deliveries.ts";
export * from "./webhooks/enqueue-event.ts";
