import type { Settings } from "@scipfed/config";
import { type Caller, nobody } from "./caller.ts";
import { digestOf } from "./tokens/secret.ts";

export type AuthSettings = Settings["auth"];

interface StaticKey {
  caller: Caller;
  digest: string;
  /** Short enough that a person may have made it up. */
  guessable: boolean;
}

const unguessableLength = 24;

/** The tokens that settings hold: static keys, the legacy token and `--auth-token`. */
export function staticKeysOf(auth: AuthSettings): StaticKey[] {
  const key = (token: string, caller: Omit<Caller, "kind">): StaticKey => ({
    caller: { ...caller, kind: "static" },
    digest: digestOf(token),
    guessable: token.length < unguessableLength,
  });
  const admin = (id: string, token: string | undefined): StaticKey[] =>
    token ? [key(token, { id, scopes: ["admin"], repoPatterns: [] })] : [];
  return [
    ...auth.static_keys.map(({ id, token, scopes, repo_patterns, rate_limit }) =>
      key(token, { id: `static:${id}`, scopes, repoPatterns: repo_patterns, rateLimit: rate_limit || undefined }),
    ),
    ...admin("legacy-token", auth.legacy_token),
    ...admin("auth-token", auth.token),
  ];
}

/** What a request with no token may do. */
export function anonymousAccess(auth: AuthSettings): "none" | "read" | "admin" {
  const ways = staticKeysOf(auth).length + auth.oidc.length;
  if (auth.enabled === false) return ways > 0 ? "read" : "admin";
  if (auth.require_auth !== undefined) return auth.require_auth ? "none" : "read";
  const flagAlone = auth.token !== undefined && ways === 1 && auth.enabled === undefined;
  return flagAlone ? "read" : "none";
}

export function anonymousCaller(auth: AuthSettings): Caller | undefined {
  const scope = anonymousAccess(auth);
  return scope === "none" ? undefined : { ...nobody, scopes: [scope] };
}

export function needsFirstToken(auth: AuthSettings): boolean {
  return staticKeysOf(auth).length === 0 && auth.enabled !== false;
}

/** What an operator should be told at start-up about serving on `host`, if anything. */
export function exposureWarning(auth: AuthSettings, host: string): string | undefined {
  const scope = anonymousAccess(auth);
  if (scope === "admin") return "Authentication is off (auth.enabled = false): anyone can read, upload and delete";
  if (scope === "none" || /^(localhost|127(\.\d+){3}|::1)$/.test(host)) return undefined;
  const remedy = auth.enabled === false ? "auth.enabled" : "auth.require_auth";
  return `Reads need no token and ${host} is not loopback: anyone who can reach it can read every index. Set ${remedy} = true to close them`;
}
