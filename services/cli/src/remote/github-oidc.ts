import { failure } from "../exit-codes.ts";
import { messageOf } from "../failure.ts";

/** GitHub's tokens last five minutes, which an indexer or a large upload can outlast. */
const reuseMs = 60_000;

async function requestToken(url: URL, secret: string): Promise<string> {
  const init = { headers: { authorization: `Bearer ${secret}` }, redirect: "error" } as const;
  try {
    const response = await fetch(url, { ...init, signal: AbortSignal.timeout(30_000) });
    if (!response.ok) throw new Error(`HTTP status ${response.status}`);
    const { value } = (await response.json().catch(() => ({}))) as { value?: unknown };
    if (typeof value !== "string") throw new Error("the reply holds no token");
    return value;
  } catch (error) {
    throw failure("denied", `GitHub gave this job no OIDC token: ${messageOf(error)}`, error);
  }
}

/** A source of the job's OIDC tokens, if it has the `id-token: write` permission. */
export function githubOidcToken(env: NodeJS.ProcessEnv, audience: string): (() => Promise<string>) | undefined {
  const { ACTIONS_ID_TOKEN_REQUEST_URL: address, ACTIONS_ID_TOKEN_REQUEST_TOKEN: secret } = env;
  if (!address || !secret) return undefined;
  const url = new URL(address);
  url.searchParams.set("audience", audience);
  let held: { token: Promise<string>; until: number } | undefined;
  return () => {
    if (!held || held.until < Date.now()) held = { token: requestToken(url, secret), until: Date.now() + reuseMs };
    return held.token;
  };
}
