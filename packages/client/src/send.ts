import { baseUrl, pathAndQuery } from "./address.ts";
import { ScipfedError } from "./error.ts";
import type { Method } from "./operations.ts";
import type { ClientOptions, RequestOptions } from "./options.ts";
import { asTextReply, bounded, readEnvelope, readFailure } from "./read-reply.ts";
import { pause, retryDelay } from "./retry.ts";

export interface Call extends ClientOptions, RequestOptions {
  method: Method;
  path: string;
  input: Record<string, unknown>;
}

/** A timer that is set for longer fires at once. */
const longestTimerMs = 2 ** 31 - 1;

/** One attempt at a call. */
interface Attempt {
  url: string;
  /** The names are in lower case. */
  headers: Record<string, string>;
  /** JSON is text by now. */
  body: string | Bytes | undefined;
  signal: AbortSignal;
}

type Bytes = ReadableStream | Blob | Uint8Array;

/** Node loads its web streams when their name is first used, which a call without a body need not wait for. */
const isStream = (body: unknown): body is ReadableStream => typeof body === "object" && body instanceof ReadableStream;

const isBytes = (body: unknown): body is Bytes => isStream(body) || body instanceof Blob || body instanceof Uint8Array;

async function headersAndBody({ token, input, headers: given = {} }: Call): Promise<Pick<Attempt, "headers" | "body">> {
  const headers = Object.fromEntries(Object.entries(given).map(([name, value]) => [name.toLowerCase(), value]));
  const secret = (typeof token === "function" ? await token() : token)?.trim();
  // Checked here because the error that Headers throws would repeat the secret.
  if (secret && /[^ -~]/.test(secret)) throw new ScipfedError("invalid_token", "The token holds invalid characters");
  if (secret) headers.authorization = `Bearer ${secret}`;
  if (input.body === undefined) return { headers, body: undefined };
  const body: unknown = typeof input.body === "function" ? input.body() : input.body;
  headers["content-type"] ??= isBytes(body) ? "application/octet-stream" : "application/json";
  return { headers, body: isBytes(body) ? body : JSON.stringify(body) };
}

function byFetch({ method, fetch: request = fetch }: Call, { url, headers, body, signal }: Attempt): Promise<Response> {
  // Under any other redirect mode, Node's fetch keeps a copy of the whole stream in memory.
  const mode = isStream(body) ? { duplex: "half", redirect: "error", window: null } : { redirect: "manual" };
  return request(url, { method, headers: new Headers(headers), body, signal, ...mode } as RequestInit);
}

function networkFailure(base: string, error: unknown): ScipfedError {
  let cause = error;
  while (cause instanceof Error && cause.cause instanceof Error) cause = cause.cause;
  const reason = cause instanceof Error ? cause.message || (cause as { code?: string }).code : String(cause);
  const code = reason === "unexpected redirect" ? "redirected" : "unreachable";
  return new ScipfedError(code, `No answer from ${base}: ${reason}`, { cause: error });
}

/** Makes a call, with its retries and limits. `exchange` runs inside them, so a reply that breaks off is retried too. */
async function withRetries<Result>(call: Call, exchange: (attempt: Attempt) => Promise<Result>): Promise<Result> {
  const { body, ...parameters } = call.input;
  const base = baseUrl(call.url);
  const url = base + pathAndQuery(call.path, parameters);
  const repeatable = (call.safe ?? call.method === "GET") && !isStream(body);
  const retries = repeatable ? (call.retries ?? 2) : 0;
  const { timeoutMs } = call;

  const deadline = new AbortController();
  const expire = (): void =>
    deadline.abort(new ScipfedError("timeout", `No answer from ${base} within ${timeoutMs} ms`));
  const timer = timeoutMs === undefined ? undefined : setTimeout(expire, Math.min(timeoutMs, longestTimerMs));
  const signal = call.signal ? AbortSignal.any([call.signal, deadline.signal]) : deadline.signal;

  async function attempt(): Promise<Result> {
    const request = await headersAndBody(call);
    try {
      return await exchange({ url, signal, ...request });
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

/** Resolves with the envelope of a successful reply. */
export function send(call: Call): Promise<unknown> {
  const { method, transport, maxReplyBytes } = call;
  return withRetries(call, async (attempt) => {
    const { url, headers, body, signal } = attempt;
    const reply =
      transport && typeof body !== "object"
        ? await transport(url, { method, headers, body, signal })
        : asTextReply(await byFetch(call, attempt));
    return readEnvelope(reply, maxReplyBytes);
  });
}

/** Resolves with a successful reply whose body is unread. */
export function download(call: Call): Promise<Response> {
  return withRetries(call, async (attempt) => {
    const response = await byFetch(call, attempt);
    if (!response.ok) throw await readFailure(asTextReply(response));
    return bounded(response, call.maxReplyBytes);
  });
}
