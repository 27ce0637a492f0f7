import { ApiError } from "@scipfed/protocol";
import type { JWTVerifyGetKey } from "jose";
import type { Caller } from "../caller.ts";
import type { WarningLog } from "../gate.ts";
import { applyRule, issuerOf, type OidcRule, withoutLastSlash } from "./oidc-claims.ts";
import { createIssuerKeys } from "./oidc-keys.ts";
import { refusalOf } from "./refusal.ts";

const algorithms = ["RS256", "RS384", "RS512", "PS256", "ES256", "ES384"];

/** One address is typed in the server's file and in each pipeline, with a last slash or without. */
const spellingsOf = (address: string): string[] => [withoutLastSlash(address), `${withoutLastSlash(address)}/`];

async function verify(token: string, rule: OidcRule, keys: JWTVerifyGetKey): Promise<Caller | ApiError> {
  const { jwtVerify } = await import("jose");
  try {
    const { payload } = await jwtVerify(token, keys, {
      issuer: spellingsOf(issuerOf(rule)),
      audience: spellingsOf(rule.audience),
      algorithms,
      requiredClaims: ["exp"],
      // For an issuer whose clock is ahead. Expiry is checked again, strictly, on every request.
      clockTolerance: 60,
    });
    return applyRule(rule, payload);
  } catch (error) {
    const refusal = error instanceof ApiError ? error : refusalOf(error);
    if (!refusal) throw error;
    return refusal;
  }
}

/** `issuer` is the token's unverified claim, and only chooses among the rules. The first rule that accepts it wins. */
export function createOidcVerifier(
  rules: readonly OidcRule[],
  log: WarningLog,
): (token: string, issuer: unknown) => Promise<Caller> {
  const keysBySource = new Map<string, JWTVerifyGetKey>();
  const trusted = rules.map((rule) => {
    const source = rule.jwks_url ?? issuerOf(rule);
    const keys = keysBySource.get(source) ?? createIssuerKeys(issuerOf(rule), rule.jwks_url, log);
    keysBySource.set(source, keys);
    return { rule, keys };
  });
  return async (token, issuer) => {
    let furthest: ApiError | undefined;
    for (const { rule, keys } of trusted) {
      if (typeof issuer !== "string" || issuerOf(rule) !== withoutLastSlash(issuer)) continue;
      const outcome = await verify(token, rule, keys);
      if (!(outcome instanceof ApiError)) return outcome;
      if (!furthest || outcome.status > furthest.status) furthest = outcome;
    }
    throw furthest ?? new ApiError("invalid_token", "The JWT's issuer is not one that this server trusts");
  };
}
