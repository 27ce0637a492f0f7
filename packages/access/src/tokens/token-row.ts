import { ApiError, type ApiToken } from "@scipfed/protocol";
import type { TokenRow } from "@scipfed/store";
import type { Caller } from "../caller.ts";

export function callerOf(row: TokenRow): Caller {
  return {
    id: row.id,
    kind: "token",
    scopes: row.scopes,
    repoPatterns: row.repoPatterns,
    expiresAt: row.expiresAt?.getTime(),
    rateLimit: row.rateLimit ?? undefined,
  };
}

export function liveCallerOf(row: TokenRow): Caller {
  if (row.revokedAt) throw new ApiError("revoked_token", "The token has been revoked");
  return callerOf(row);
}

export function describeToken(row: TokenRow): ApiToken {
  return {
    key_id: row.id,
    name: row.name,
    scopes: row.scopes,
    repo_patterns: row.repoPatterns,
    rate_limit: row.rateLimit ?? undefined,
    created_at: row.createdAt.toISOString(),
    created_by: row.createdBy,
    expires_at: row.expiresAt?.toISOString(),
    last_used_at: row.lastUsedAt?.toISOString(),
    revoked_at: row.revokedAt?.toISOString(),
  };
}
