import { createHmac } from "node:crypto";
import { unescape as decode } from "node:querystring";
import { retryAfterSeconds } from "@scipfed/protocol";
import type { Delivery } from "@scipfed/store";
import { bodyOf, type Webhook } from "./formats.ts";

export const deliveryTimeoutSeconds = 10;

export interface Refusal {
  /** Never holds the URL, which may be a credential. */
  reason: string;
  retrySeconds: number;
}

const longestWaitSeconds = 3600;

/** One try. Only a 2xx counts: a redirect would lead to an address that the operator did not configure. */
export async function deliver(hook: Webhook, delivery: Delivery, stop: AbortSignal): Promise<Refusal | undefined> {
  const backOff = Math.min(2 ** (delivery.attempts - 1), longestWaitSeconds);
  const body = JSON.stringify(bodyOf(hook.format, delivery));
  const url = new URL(hook.url);
  const request = new AbortController();
  const abort = (): void => request.abort(new Error(`no reply in ${deliveryTimeoutSeconds} s`));
  const timer = setTimeout(abort, deliveryTimeoutSeconds * 1000);
  stop.addEventListener("abort", abort);
  try {
    const reply = await fetch(url.origin + url.pathname + url.search, {
      method: "POST",
      headers: headersFor(hook, url, delivery, body),
      body,
      redirect: "manual",
      signal: request.signal,
    });
    await reply.body?.cancel();
    if (reply.ok) return undefined;
    const asked = Math.min(retryAfterSeconds(reply.headers.get("retry-after")) ?? 0, longestWaitSeconds);
    return { reason: `status ${reply.status}`, retrySeconds: Math.max(backOff, asked) };
  } catch (error) {
    const { cause, message } = error as Error & { cause?: { code?: string } };
    return { reason: cause?.code ?? message, retrySeconds: backOff };
  } finally {
    clearTimeout(timer);
    stop.removeEventListener("abort", abort);
  }
}

function headersFor(hook: Webhook, { username, password }: URL, delivery: Delivery, body: string): Headers {
  const headers = new Headers({ "content-type": "application/json", "user-agent": "scipfed" });
  if (username)
    headers.set("authorization", `Basic ${Buffer.from(decode(`${username}:${password}`)).toString("base64")}`);
  for (const [name, value] of Object.entries(hook.headers)) headers.set(name, value);
  headers.set("x-scipfed-event", delivery.event.type);
  headers.set("x-scipfed-delivery", delivery.deliveryId);
  if (hook.secret) {
    headers.set("x-scipfed-signature-256", `sha256=${createHmac("sha256", hook.secret).update(body).digest("hex")}`);
  }
  return headers;
}
