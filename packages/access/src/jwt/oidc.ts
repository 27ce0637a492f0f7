import { ApiError } from "@scipfed/protocol";
import type { JWTVerifyGetKey } from "jose";
import type { Caller } from "../caller.ts";
import type { WarningLog } from "../gate.ts";
import { applyRule, issuerOf, type OidcRule } from "./oidc-claims.ts";
import { refusalOf } from "./refusal.ts";

const algorithms = ["RS256", "RS384", "RS512", "PS256", "ES256", "ES384"];
const timeoutMs = 5000;

/** An unknown key id fetches the keys again, so that rotation needs no restart, but no more often than this. */
const cooldownMs = 2000;

/** The server connects only where its operator pointed it: no redirect is followed, and no other host is asked. */
async function discoverKeysUrl(issuer: string): Promise<URL> {
  const reply = await fetch(`${issuer.replace(/\/$/, "")}/.well-known/openid-configuration`, {
    redirect: "error",
    signal: AbortSignal.timeout(timeoutMs),
  });
  if (!reply.ok) throw new Error(`Discovery answered ${reply.status}`);
  const url = new URL(((await reply.json()) as { jwks_uri: string }).jwks_uri);
  if (url.origin !== new URL(issuer).origin)
    throw new Error(`The keys are on ${url.origin}; set jwks_url to allow that`);
  return url;
}

async function openKeys(rule: OidcRule): Promise<JWTVerifyGetKey> {
  const { createRemoteJWKSet } = await import("jose");
  const url = rule.jwks_url ? new URL(rule.jwks_url) : await discoverKeysUrl(issuerOf(rule));
  return createRemoteJWKSet(url, { cooldownDuration: cooldownMs, timeoutDuration: timeoutMs, cacheMaxAge: 600_000 });
}

function createRuleVerifier(rule: OidcRule, log: WarningLog): (token: string) => Promise<Caller | ApiError> {
  const issuer = issuerOf(rule);
  const unreachable = new ApiError("unavailable", "The OIDC issuer's keys could not be fetched", { retryAfter: 5 });
  let keys: Promise<JWTVerifyGetKey> | undefined;
  let quietUntil = 0;
  const getKey: JWTVerifyGetKey = async (header, token) => {
    keys ??= openKeys(rule).catch((error) => {
      keys = undefined;
      throw error;
    });
    return (await keys)(header, token);
  };
  return async (token) => {
    if (performance.now() < quietUntil) return unreachable;
    const { jwtVerify } = await import("jose");
    try {
      // The tolerance is for an issuer whose clock is ahead. Expiry is checked again, strictly, on every request.
      const checks = { issuer, audience: rule.audience, algorithms, requiredClaims: ["exp"], clockTolerance: 60 };
      return applyRule(rule, (await jwtVerify(token, getKey, checks)).payload);
    } catch (error) {
      const refusal = refusalOf(error);
      if (refusal) return refusal;
      log.warn({ issuer, reason: (error as Error).message }, unreachable.message);
      quietUntil = performance.now() + cooldownMs;
      return unreachable;
    }
  };
}

/** `issuer` is the token's unverified claim, and only chooses among the rules. The first rule that accepts it wins. */
export function createOidcVerifier(
  rules: readonly OidcRule[],
  log: WarningLog,
): (token: string, issuer: unknown) => Promise<Caller> {
  const verifiers = rules.map((rule) => ({ issuer: issuerOf(rule), verify: createRuleVerifier(rule, log) }));
  return async (token, issuer) => {
    let furthest: ApiError | undefined;
    for (const { verify } of verifiers.filter((verifier) => verifier.issuer === issuer)) {
      const outcome = await verify(token);
      if (!(outcome instanceof ApiError)) return outcome;
      if (!furthest || outcome.status > furthest.status) furthest = outcome;
    }
    throw furthest ?? new ApiError("invalid_token", "The JWT's issuer is not one that this server trusts");
  };
}
