import { createHmac, randomBytes } from "node:crypto";
import { ApiError, type JwtRequest, type Scope } from "@scipfed/protocol";
import { type Database, findTokenById, getOrCreateSecret } from "@scipfed/store";
import type { Caller } from "../caller.ts";
import { excessOver } from "../grant.ts";
import { type AuthSettings, staticKeysOf } from "../policy.ts";
import { liveCallerOf } from "../tokens/token-row.ts";
import { refusalOf } from "./refusal.ts";

export const ownIssuer = "scipfed";

interface IssuedJwt {
  token: string;
  scopes: Scope[];
  repo_patterns: string[];
  expires_at: string;
}

interface Parent {
  caller: Caller;
  /** Made from the server's secret and the parent's, so rotating or removing the parent voids its JWTs. */
  key: Buffer;
}

async function findParent(db: Database, auth: AuthSettings, id: string): Promise<Parent> {
  const fixed = staticKeysOf(auth).find(({ caller }) => caller.id === id);
  const row = !fixed && /^key_\w{1,64}$/.test(id) ? await findTokenById(db, id) : undefined;
  const found = fixed ?? (row && { caller: liveCallerOf(row), digest: row.hash.toString("base64") });
  if (!found) throw new ApiError("invalid_token", "The token that this JWT was made with is unknown");
  const secret = await getOrCreateSecret(db, "jwt");
  return { caller: found.caller, key: createHmac("sha256", secret).update(`${id}\n${found.digest}`).digest() };
}

export async function issueJwt(
  db: Database,
  auth: AuthSettings,
  caller: Caller,
  request: JwtRequest,
): Promise<IssuedJwt> {
  if (caller.kind !== "token" && !staticKeysOf(auth).some((key) => key.caller.id === caller.id)) {
    throw new ApiError("insufficient_scope", "Only an API token or a static key can be exchanged for a JWT");
  }
  const { scopes, repo_patterns = [...caller.repoPatterns], ttl_seconds } = request;
  const excess = excessOver(caller, { ...caller, scopes, repoPatterns: repo_patterns });
  if (excess) throw new ApiError("insufficient_scope", `That JWT is wider than the caller's token in its ${excess}`);
  const expiry = Math.min(
    Math.ceil(Date.now() / 1000) + ttl_seconds,
    Math.floor((caller.expiresAt ?? Infinity) / 1000),
  );
  const [{ SignJWT }, { key }] = await Promise.all([import("jose"), findParent(db, auth, caller.id)]);
  const token = await new SignJWT({ scopes, repo_patterns })
    .setProtectedHeader({ alg: "HS256" })
    .setIssuer(ownIssuer)
    .setAudience(ownIssuer)
    .setSubject(caller.id)
    .setJti(randomBytes(8).toString("hex"))
    .setExpirationTime(expiry)
    .sign(key);
  return { token, scopes, repo_patterns, expires_at: new Date(expiry * 1000).toISOString() };
}

/** `subject` is the JWT's unverified claim, and only chooses the key. */
export async function verifyOwnJwt(db: Database, auth: AuthSettings, token: string, subject: string): Promise<Caller> {
  const [{ jwtVerify }, parent] = await Promise.all([import("jose"), findParent(db, auth, subject)]);
  const rules = { algorithms: ["HS256"], issuer: ownIssuer, audience: ownIssuer, requiredClaims: ["exp", "jti"] };
  const { payload } = await jwtVerify<IssuedJwt>(token, parent.key, rules).catch((error) => {
    throw refusalOf(error) ?? error;
  });
  const caller: Caller = {
    id: `${subject}/jwt:${payload.jti}`,
    kind: "jwt",
    parentId: subject,
    scopes: payload.scopes,
    repoPatterns: payload.repo_patterns,
    expiresAt: Number(payload.exp) * 1000,
    rateLimit: parent.caller.rateLimit,
  };
  // A static key can be narrowed in the file after it has made a JWT.
  if (excessOver(parent.caller, caller)) throw new ApiError("revoked_token", "The JWT is now wider than its parent");
  return caller;
}
