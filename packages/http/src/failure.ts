import type { Gate } from "@scipfed/access";
import { ApiError } from "@scipfed/protocol";
import { diskFullRefusal, isDatabaseUnavailable } from "@scipfed/store";
import type { ApiRequest } from "./handler.ts";
import type { Logger } from "./logger.ts";

/** What the caller is told. The cause of anything unforeseen goes to the log alone. */
function toApiError(error: unknown, log: Logger, route: string): ApiError {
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

/** Logs and audits what was thrown, and makes its reply. */
export function answerFailure(thrown: unknown, request: ApiRequest, gate: Gate): Response {
  const { caller, repo, mount, log } = request;
  const route = mount?.operationId ?? "other";
  if (request.outgoing.destroyed) {
    log.debug({ route, err: thrown }, "The client went away");
    return new Response(null, { status: 499 });
  }
  const error = toApiError(thrown, log, route);
  if ([401, 403, 429].includes(error.status)) {
    const detail = { code: error.code, route };
    gate.audit.record({ action: "request.refused", caller, repo, address: request.address, detail });
  }
  return failure(error, mount?.route.produces === "text/plain");
}

export function failure(error: ApiError, asText = false): Response {
  const { code, message, status, extras } = error;
  const type = asText ? "text/plain; charset=utf-8" : "application/json";
  const headers: Record<string, string> = { "Content-Type": type, "Cache-Control": "no-store" };
  if (status === 401) headers["WWW-Authenticate"] = 'Bearer realm="scipfed"';
  if (extras.retryAfter !== undefined || status === 429 || status === 503) {
    headers["Retry-After"] = String(Math.max(1, Math.ceil(extras.retryAfter ?? 1)));
  }
  return new Response(asText ? `${code}: ${message}\n` : failureJson(error), { status, headers });
}

export function failureJson({ code, message, extras }: ApiError): string {
  if (code !== "base_commit_mismatch")
    return JSON.stringify({ data: null, error: { code, message, candidates: extras.candidates } });
  return JSON.stringify({ error: message, code, current_commit: extras.currentCommit ?? "" });
}
