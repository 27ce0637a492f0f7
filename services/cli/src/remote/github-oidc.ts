import { setTimeout as sleep } from "node:timers/promises";
import { failure } from "../exit-codes.ts";
import { messageOf } from "../failure.ts";

/** GitHub's tokens last five minutes, which an indexer or a large upload can outlast. */
const reuseMs = 60_000;

const retryWaitsMs = [250, 500, 1000, 2000, 4000];

type Answer = { token: string } | { reason: string; mayPass: boolean };

async function ask(url: URL, secret: string): Promise<Answer> {
  try {
    const response = await fetch(url, {
      headers: { authorization: `Bearer ${secret}`, accept: "application/json" },
      redirect: "manual",
      signal: AbortSignal.timeout(15_000),
    });
    const { ok, status } = response;
    const text = await response.text();
    if (!ok) return { reason: `HTTP status ${status}`, mayPass: status >= 500 || status === 429 || status === 408 };
    const { value } = JSON.parse(text.trimStart().startsWith("{") ? text : "{}");
    return value && typeof value === "string"
      ? { token: value }
      : { reason: "the reply holds no token", mayPass: true };
  } catch (error) {
    // A parser's message would quote the reply, and so perhaps the token.
    const reason = error instanceof SyntaxError ? "the reply is not JSON" : messageOf((error as Error).cause ?? error);
    return { reason, mayPass: true };
  }
}

async function requestToken(address: string, secret: string, audience: string): Promise<string> {
  if (!URL.canParse(address)) throw failure("usage", "ACTIONS_ID_TOKEN_REQUEST_URL is not a URL");
  const url = new URL(address);
  url.searchParams.set("audience", audience);
  for (let retries = 0; ; retries++) {
    const answer = await ask(url, secret);
    if ("token" in answer) return answer.token;
    const waitMs = answer.mayPass ? retryWaitsMs[retries] : undefined;
    if (waitMs === undefined) {
      throw failure(answer.mayPass ? "unreachable" : "denied", `GitHub gave this job no OIDC token: ${answer.reason}`);
    }
    await sleep(waitMs);
  }
}

/** A source of the job's OIDC tokens, if it has the `id-token: write` permission. Forgejo's runner works alike. */
export function githubOidcToken(env: NodeJS.ProcessEnv, audience: string): (() => Promise<string>) | undefined {
  const { ACTIONS_ID_TOKEN_REQUEST_URL: address, ACTIONS_ID_TOKEN_REQUEST_TOKEN: secret } = env;
  if (!address || !secret) return undefined;
  let held: { token: Promise<string>; until: number } | undefined;
  return () => {
    if (!held || held.until < Date.now()) {
      const token = requestToken(address, secret, audience).catch((error: unknown) => {
        held = undefined;
        throw error;
      });
      held = { token, until: Date.now() + reuseMs };
    }
    return held.token;
  };
}
