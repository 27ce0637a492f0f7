import { ApiError } from "@scipfed/protocol";
import { type ChangeFeed, type Database, findTokenByHash, isDatabaseUnavailable, markTokensUsed } from "@scipfed/store";
import { type AuditLog, createAuditLog } from "./audit-log.ts";
import { createAuthenticator } from "./authenticate.ts";
import type { Caller } from "./caller.ts";
import type { Gate, WarningLog } from "./gate.ts";
import { createOidcVerifier } from "./jwt/oidc.ts";
import { ownIssuer, verifyOwnJwt } from "./jwt/own-jwt.ts";
import { refusalOf } from "./jwt/refusal.ts";
import type { AuthSettings } from "./policy.ts";
import { createThrottle } from "./throttle.ts";
import { isApiToken } from "./tokens/secret.ts";
import { liveCallerOf } from "./tokens/token-row.ts";
import { createVerifiedTokens } from "./verified-tokens.ts";

interface AccessContext {
  settings: { auth: AuthSettings };
  /** The primary: a replica could be late with a revocation. */
  db: Database;
  changes: ChangeFeed;
  logger: WarningLog;
}

export interface Access extends Gate {
  audit: AuditLog;
  /** Writes what is still waiting, so call it before the database is closed. */
  stop(): Promise<void>;
}

const flushMs = 1000;
const pruneMs = 600_000;
const longestJwt = 65_536;

function createTokenCheck({ settings, db, logger }: AccessContext): (token: string, digest: string) => Promise<Caller> {
  const verifyOidc = createOidcVerifier(settings.auth.oidc, logger);
  return async (token, digest) => {
    if (token.length <= longestJwt && /^eyJ[\w-]+\.[\w-]+\.[\w-]*$/.test(token)) {
      const { iss, sub } = await import("jose")
        .then(({ decodeJwt }) => decodeJwt(token))
        .catch((error) => Promise.reject(refusalOf(error) ?? error));
      if (iss !== ownIssuer) return verifyOidc(token, iss);
      return verifyOwnJwt(db, settings.auth, token, typeof sub === "string" ? sub : "");
    }
    const row = isApiToken(token) ? await findTokenByHash(db, Buffer.from(digest, "base64")) : undefined;
    if (!row) throw new ApiError("invalid_token", "The token is not one that this server knows");
    return liveCallerOf(row);
  };
}

export function startAccess(context: AccessContext): Access {
  const { db, changes, logger } = context;
  const { auth } = context.settings;
  const verified = createVerifiedTokens(changes);
  const check = createTokenCheck(context);
  const audit = createAuditLog(db, logger);
  const usedIds = new Set<string>();

  function warn(error: unknown): void {
    if (!isDatabaseUnavailable(error)) logger.warn({ err: error }, "Token and audit upkeep failed");
  }

  async function flush(): Promise<void> {
    const ids = [...usedIds].filter((id) => id.startsWith("key_"));
    usedIds.clear();
    await Promise.all([audit.flush(), ids.length > 0 && markTokensUsed(db, ids).catch(warn)]);
  }

  let flushing: Promise<void> | undefined;
  const timers = [
    setInterval(() => {
      flushing ??= flush().finally(() => {
        flushing = undefined;
      });
    }, flushMs).unref(),
    setInterval(() => audit.prune(auth.audit_days).catch(warn), pruneMs).unref(),
  ];

  return {
    authenticate: createAuthenticator({
      auth,
      verified,
      check: (token, digest) => changes.history.read(() => check(token, digest)),
      used: (caller) => usedIds.add(caller.parentId ?? caller.id),
    }),
    throttle: createThrottle(auth.rate_limiting),
    audit,
    async stop() {
      timers.forEach(clearInterval);
      verified.stop();
      await flushing;
      await flush();
    },
  };
}
