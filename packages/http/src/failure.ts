import { ApiError } from "@scipfed/protocol";
import { diskFullRefusal, isDatabaseUnavailable } from "@scipfed/store";
import type { Logger } from "./logger.ts";

/** What the caller is told. The cause of anything unforeseen goes to the log alone. */
export function toApiError(error: unknown, log: Logger, route: string): ApiError {
  if (error instanceof ApiError) {
    if (error.status === 500 || error.code === "disk_full") log.error({ err: error, route }, "Request failed");
    return error;
  }
  if (isDatabaseUnavailable(error)) {
    log.warn({ route, reason: (error as Error).message }, "The database is unavailable");
    return new ApiError("unavailable", "The database is unavailable or too slow; try again shortly", { retryAfter: 2 });
  }
  log.error({ err: error, route }, "Request failed");
  return diskFullRefusal(error) ?? new ApiError("internal_error", "The server failed; its log has the cause");
}

export interface Failure {
  status: number;
  headers: Record<string, string>;
  body: string;
}

export function renderFailure(error: ApiError, asText = false): Failure {
  const { code, message, status, extras } = error;
  const headers: Record<string, string> = { "Content-Type": asText ? "text/plain; charset=utf-8" : "application/json" };
  if (status === 401) headers["WWW-Authenticate"] = 'Bearer realm="scipfed"';
  if (extras.retryAfter !== undefined || status === 429 || status === 503) {
    headers["Retry-After"] = String(Math.max(1, Math.ceil(extras.retryAfter ?? 1)));
  }
  if (asText) return { status, headers, body: `${code}: ${message}\n` };
  const body =
    code === "base_commit_mismatch"
      ? { error: message, code, current_commit: extras.currentCommit ?? "" }
      : { data: null, error: { code, message, candidates: extras.candidates } };
  return { status, headers, body: JSON.stringify(body) };
}
