import type { Audit, Cursors, PrivacyLookup } from "@scipfed/access";
import type { Bus } from "@scipfed/bus";
import type { Settings } from "@scipfed/config";
import type { App, Logger, Metrics } from "@scipfed/http";
import type { ChangeFeed, ConnectionSpec, Database } from "@scipfed/store";
import type { WorkerPool } from "./worker/pool.ts";

/** What the service is given. */
export interface IngestContext {
  settings: Settings;
  spec: ConnectionSpec;
  db: Database;
  changes: ChangeFeed;
  logger: Logger;
  metrics: Metrics;
  app: App;
  audit: Audit;
  bus: Bus;
}

/** What its pieces share. */
export interface Ingest extends IngestContext {
  pool: WorkerPool;
  cursors: Cursors;
  privacyOf: PrivacyLookup;
  /** Called after each upload that was applied. */
  onApplied(): void;
}

/** What the routes for tokens and the audit log need. */
export type AdminContext = Pick<IngestContext, "app" | "settings" | "db" | "changes" | "audit">;
