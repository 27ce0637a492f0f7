import { ApiError } from "@scipfed/protocol";
import type { JWTVerifyGetKey } from "jose";
import type { WarningLog } from "../gate.ts";
import { withoutLastSlash } from "./oidc-claims.ts";
import { refusalOf } from "./refusal.ts";

/** An unknown key id fetches the keys again, so that rotation needs no restart, but no more often than this. */
const cooldownMs = 2000;

/** The server connects only where its operator pointed it: no redirect is followed, and no other host is asked. */
async function discoverKeysUrl(issuer: string, signal: AbortSignal): Promise<URL> {
  const reply = await fetch(`${issuer}/.well-known/openid-configuration`, { redirect: "manual", signal });
  const text = await reply.text();
  if (!reply.ok) throw new Error(`Discovery answered ${reply.status}`);
  const { issuer: named, jwks_uri: address } = JSON.parse(text.trimStart().startsWith("{") ? text : "{}");
  if (!URL.canParse(address)) throw new Error("Discovery's reply has no jwks_uri");
  if (withoutLastSlash(String(named)) !== issuer) throw new Error(`Discovery's reply is for the issuer ${named}`);
  const url = new URL(address);
  if (url.origin !== new URL(issuer).origin) {
    throw new Error(`The keys are on ${url.origin}; set jwks_url to allow that`);
  }
  return url;
}

/**
 * An issuer's signing keys. Rejects with jose's error if the token names none of them, and with `unavailable` if they
 * cannot be fetched. A fetch that fails holds back further fetches only: the keys in hand stay in use.
 */
export function createIssuerKeys(issuer: string, keysUrl: string | undefined, log: WarningLog): JWTVerifyGetKey {
  const unavailable = new ApiError("unavailable", "The OIDC issuer's keys could not be fetched", { retryAfter: 5 });
  let quietUntil = 0;

  async function open(): Promise<JWTVerifyGetKey> {
    const { createRemoteJWKSet, customFetch } = await import("jose");
    return createRemoteJWKSet(new URL(issuer), {
      cooldownDuration: cooldownMs,
      timeoutDuration: 10_000,
      cacheMaxAge: 600_000,
      // Discovery is repeated each time, because the keys' address can change too.
      async [customFetch](_url: string, request: RequestInit & { signal: AbortSignal }) {
        if (performance.now() < quietUntil) throw unavailable;
        return fetch(keysUrl ?? (await discoverKeysUrl(issuer, request.signal)), request);
      },
    });
  }

  let keys: Promise<JWTVerifyGetKey> | undefined;
  return async (header, token) => {
    keys ??= open();
    try {
      return await (await keys)(header, token);
    } catch (error) {
      if (error === unavailable || refusalOf(error)) throw error;
      const { message, cause } = error as Error & { cause?: { code?: string } };
      log.warn({ issuer, reason: message, code: cause?.code }, unavailable.message);
      quietUntil = performance.now() + cooldownMs;
      throw unavailable;
    }
  };
}
