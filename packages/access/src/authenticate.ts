import { ApiError } from "@scipfed/protocol";
import type { Caller } from "./caller.ts";
import type { Gate } from "./gate.ts";
import { type AuthSettings, anonymousCaller, staticKeysOf } from "./policy.ts";
import { createBuckets, networkOf } from "./rate-limit.ts";
import { digestOf } from "./tokens/secret.ts";
import type { VerifiedTokens } from "./verified-tokens.ts";

interface AuthenticatorParts {
  auth: AuthSettings;
  verified: VerifiedTokens;
  /** Looks a token up in the database, or checks its signature. */
  check(token: string, digest: string): Promise<Caller>;
  used(caller: Caller): void;
}

/** `token` is the scheme of Sourcegraph's clients. A scheme alone is what a script sends when its variable is unset. */
const credentials = /^(?:bearer|token)(?: +(\S+))?$/i;

/**
 * An address that keeps failing gets 429 in place of further checks. Tokens that are known to be good and cannot be
 * guessed still pass, so that one broken client does not lock out all who share its address.
 */
export function createAuthenticator({ auth, verified, check, used }: AuthenticatorParts): Gate["authenticate"] {
  const anonymous = anonymousCaller(auth);
  // Where two keys have one secret, the first, which is never the wider, wins.
  const staticKeys = new Map(
    staticKeysOf(auth)
      .toReversed()
      .map((key) => [key.digest, key]),
  );
  const failures = createBuckets();
  const rate = { perMinute: auth.failures_per_minute, burst: auth.failures_per_minute };

  function refuseIfBlocked(address: () => string): void {
    const retryAfter = failures.isEmpty() ? 0 : failures.wait(networkOf(address()), rate);
    if (retryAfter > 0)
      throw new ApiError("rate_limited", "Too many failed attempts from this address", { retryAfter });
  }

  function failed(error: unknown, address: () => string): never {
    if (error instanceof ApiError && error.status < 500 && rate.perMinute > 0) {
      refuseIfBlocked(address);
      failures.spend(networkOf(address()), rate);
    }
    throw error;
  }

  function accept(caller: Caller, address: () => string): Caller {
    if (caller.expiresAt !== undefined && caller.expiresAt <= Date.now()) {
      failed(new ApiError("expired_token", "The token has expired"), address);
    }
    used(caller);
    return caller;
  }

  return (authorization, address) => {
    const parts = authorization ? credentials.exec(authorization) : [];
    if (!parts) throw new ApiError("invalid_token", "The Authorization header must be: Bearer TOKEN");
    const token = parts[1];
    if (token === undefined) {
      if (anonymous) return anonymous;
      throw new ApiError("missing_token", "A token is required; send the header Authorization: Bearer TOKEN");
    }

    const digest = digestOf(token);
    const key = staticKeys.get(digest);
    if (key?.guessable) refuseIfBlocked(address);
    const known = key?.caller ?? verified.recall(digest);
    if (known) return accept(known, address);

    if (!verified.wasGood(digest)) refuseIfBlocked(address);
    return verified
      .verify(digest, () => check(token, digest))
      .then(
        (caller) => accept(caller, address),
        (error) => failed(error, address),
      );
  };
}
