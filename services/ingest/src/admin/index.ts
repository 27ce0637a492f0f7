import type { Audit } from "@scipfed/access";
import type { Settings } from "@scipfed/config";
import type { App } from "@scipfed/http";
import type { ChangeFeed, Database } from "@scipfed/store";
import { mountAuditRoute } from "./audit.ts";
import { mountTokenRoutes } from "./tokens.ts";

export interface AdminContext {
  app: App;
  settings: Settings;
  db: Database;
  changes: ChangeFeed;
  audit: Audit;
}

/** Tokens, JWTs and the audit log. */
export function mountAdminRoutes(context: AdminContext): void {
  mountTokenRoutes(context);
  mountAuditRoute(context);
}
