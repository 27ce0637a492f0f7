import { ScipfedError } from "./error.ts";

const maxFailureBytes = 65_536;

/** The same response, with a body that fails once it has yielded more than `maxBytes`. */
export function bounded(response: Response, maxBytes: number | undefined): Response {
  if (maxBytes === undefined || !response.body) return response;
  let seen = 0;
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      seen += chunk.length;
      if (seen > maxBytes) throw new ScipfedError("reply_too_large", `The reply is longer than ${maxBytes} bytes`);
      controller.enqueue(chunk);
    },
  });
  return new Response(response.body.pipeThrough(counter), response);
}

function fieldsOf(value: unknown): Record<string, unknown> {
  return typeof value === "object" && value !== null ? (value as Record<string, unknown>) : {};
}

function parseObject(text: string): Record<string, unknown> {
  try {
    return fieldsOf(JSON.parse(text));
  } catch {
    return {};
  }
}

const textOf = (value: unknown): string | undefined => (typeof value === "string" ? value : undefined);

export async function readEnvelope(response: Response): Promise<unknown> {
  const { data, meta } = parseObject(await response.text());
  if (data === undefined || data === null) {
    throw new ScipfedError("bad_reply", "The reply is not this API's JSON: is the URL that of a scipfed server?");
  }
  return { data, meta: fieldsOf(meta) };
}

function secondsToWait(header: string | null): number | undefined {
  if (!header) return undefined;
  const seconds = /^\d+$/.test(header) ? Number(header) : (Date.parse(header) - Date.now()) / 1000;
  return Number.isNaN(seconds) ? undefined : Math.max(0, seconds);
}

/** Understands the envelope, the flat body of a delta's 409, and a proxy's page that is neither. */
export async function readFailure(response: Response): Promise<ScipfedError> {
  const { status, headers } = response;
  const text = await bounded(response, maxFailureBytes)
    .text()
    .catch(() => "");
  if (response.type === "opaqueredirect" || (status >= 300 && status < 400)) {
    const target = headers.get("location") ?? "another address";
    return new ScipfedError("redirected", `The server redirects to ${target}; redirects are not followed`, { status });
  }
  const body = parseObject(text);
  const error = fieldsOf(body.error);
  return new ScipfedError(
    textOf(error.code ?? body.code) ?? "http_error",
    textOf(error.message ?? body.error) ?? `The server answered with HTTP status ${status}`,
    {
      status,
      retryAfter: secondsToWait(headers.get("retry-after")),
      currentCommit: textOf(body.current_commit),
      requestId: headers.get("x-request-id")?.slice(0, 128),
    },
  );
}
