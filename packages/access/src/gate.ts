import type { Caller } from "./caller.ts";

export interface AuditEvent {
  /** Subject and verb, such as `token.created` or `repo.deleted`. */
  action: string;
  caller: Pick<Caller, "id">;
  repo?: string | undefined;
  address?: string | undefined;
  detail?: Record<string, unknown>;
}

export interface Audit {
  /** Never waits or throws: events are written in batches. */
  record(event: AuditEvent): void;
}

/** What the HTTP layer asks about each request. */
export interface Gate {
  /** Throws a 401 or 429 `ApiError`. Answers without a promise when the token is already known. */
  authenticate(authorization: string | undefined, address: () => string): Caller | Promise<Caller>;
  /** Counts one request, or throws `rate_limited`. */
  throttle(caller: Caller, address: () => string): void;
  audit: Audit;
}

export interface WarningLog {
  warn(fields: object, message: string): void;
}
