import type { AdminContext } from "../context.ts";
import { mountAuditRoute } from "./audit.ts";
import { mountTokenRoutes } from "./tokens.ts";

/** Tokens, JWTs and the audit log. */
export function mountAdminRoutes(context: AdminContext): void {
  mountTokenRoutes(context);
  mountAuditRoute(context);
}
