import { ApiError, type ApiToken } from "@scipfed/protocol";
import type { TokenRow } from "@scipfed/store";
import type { Caller } from "../caller.ts";

export function callerOf(row: TokenRow): Caller {
  return {
    id: row.id,
    kind: "token",
    scopes: row.scopes,
    repoPatterns: row.repo_patterns,
    expiresAt: row.expires_at?.getTime(),
    rateLimit: row.rate_limit ?? undefined,
  };
}

export function liveCallerOf(row: TokenRow): Caller {
  if (row.revoked_at) throw new ApiError("revoked_token", "The token has been revoked");
  return callerOf(row);
}

export function describeToken(row: TokenRow): ApiToken {
  return {
    key_id: row.id,
    name: row.name,
    scopes: row.scopes,
    repo_patterns: row.repo_patterns,
    rate_limit: row.rate_limit ?? undefined,
    created_at: row.created_at.toISOString(),
    created_by: row.created_by,
    expires_at: row.expires_at?.toISOString(),
    last_used_at: row.last_used_at?.toISOString(),
    revoked_at: row.revoked_at?.toISOString(),
  };
}
