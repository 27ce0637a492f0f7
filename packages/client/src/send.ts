import { baseUrl, pathAndQuery } from "./address.ts";
import { ScipfedError } from "./error.ts";
import type { Method } from "./operations.ts";
import type { ClientOptions, RequestOptions } from "./options.ts";
import { bounded, readFailure } from "./read-reply.ts";
import { pause, retryDelay } from "./retry.ts";

export interface Call extends ClientOptions, RequestOptions {
  method: Method;
  path: string;
  input: Record<string, unknown>;
}

/** A timer that is set for longer fires at once. */
const longestTimerMs = 2 ** 31 - 1;

function bodyInit(given: unknown, headers: Headers): RequestInit {
  if (given === undefined) return {};
  const body: unknown = typeof given === "function" ? given() : given;
  const raw = body instanceof ReadableStream || body instanceof Blob || body instanceof Uint8Array;
  if (!headers.has("content-type")) headers.set("content-type", raw ? "application/octet-stream" : "application/json");
  if (!raw) return { body: JSON.stringify(body) };
  // Under any other redirect mode, Node's fetch keeps a copy of the whole stream in memory.
  const streaming = body instanceof ReadableStream ? { duplex: "half", redirect: "error", window: null } : {};
  return { body, ...streaming } as RequestInit;
}

async function requestInit({ method, token, input, headers: given }: Call): Promise<RequestInit> {
  const headers = new Headers(given);
  const secret = (typeof token === "function" ? await token() : token)?.trim();
  // Checked here because the error that Headers throws would repeat the secret.
  if (secret && /[^ -~]/.test(secret)) throw new ScipfedError("invalid_token", "The token holds invalid characters");
  if (secret) headers.set("authorization", `Bearer ${secret}`);
  return { method, headers, redirect: "manual", ...bodyInit(input.body, headers) };
}

function networkFailure(base: string, error: unknown): ScipfedError {
  let cause = error;
  while (cause instanceof Error && cause.cause instanceof Error) cause = cause.cause;
  const reason = cause instanceof Error ? cause.message || (cause as { code?: string }).code : String(cause);
  const code = reason === "unexpected redirect" ? "redirected" : "unreachable";
  return new ScipfedError(code, `No answer from ${base}: ${reason}`, { cause: error });
}

/** Makes a call, with its retries and limits. `read` runs inside them, so a reply that breaks off is retried too. */
export async function send<Result>(call: Call, read: (response: Response) => Promise<Result>): Promise<Result> {
  const { body, ...parameters } = call.input;
  const base = baseUrl(call.url);
  const url = base + pathAndQuery(call.path, parameters);
  const repeatable = (call.safe ?? call.method === "GET") && !(body instanceof ReadableStream);
  const retries = repeatable ? (call.retries ?? 2) : 0;
  const { fetch: transport = fetch, timeoutMs } = call;

  const deadline = new AbortController();
  const expire = (): void =>
    deadline.abort(new ScipfedError("timeout", `No answer from ${base} within ${timeoutMs} ms`));
  const timer = timeoutMs === undefined ? undefined : setTimeout(expire, Math.min(timeoutMs, longestTimerMs));
  const signal = call.signal ? AbortSignal.any([call.signal, deadline.signal]) : deadline.signal;

  async function attempt(): Promise<Result> {
    const init = await requestInit(call);
    try {
      const response = await transport(url, { ...init, signal });
      if (!response.ok) throw await readFailure(response);
      return await read(bounded(response, call.maxReplyBytes));
    } catch (error) {
      throw error instanceof ScipfedError ? error : networkFailure(base, error);
    }
  }

  try {
    for (let failures = 1; ; failures++) {
      try {
        return await attempt();
      } catch (error) {
        if (signal.aborted) throw signal.reason;
        const waitMs = failures <= retries ? retryDelay(error, failures) : undefined;
        if (waitMs === undefined) throw error;
        call.onRetry?.(error as Error, waitMs);
        await pause(waitMs, signal);
      }
    }
  } finally {
    clearTimeout(timer);
  }
}
