import { retryAfterSeconds } from "@scipfed/protocol/plain";
import { ScipfedError } from "./error.ts";
import type { TextReply } from "./options.ts";

const maxFailureBytes = 65_536;

/** What throws once a body has yielded more than `maxBytes`, if there is such a limit. */
function sizeCheck(maxBytes: number | undefined): ((total: number) => void) | undefined {
  if (maxBytes === undefined) return undefined;
  return (total) => {
    if (total > maxBytes) throw new ScipfedError("reply_too_large", `The reply is longer than ${maxBytes} bytes`);
  };
}

/** The same response, with a body that tells `onBytes` how much it has yielded. */
function counted(response: Response, onBytes: ((total: number) => void) | undefined): Response {
  if (!onBytes || !response.body) return response;
  let total = 0;
  const counter = new TransformStream<Uint8Array, Uint8Array>({
    transform(chunk, controller) {
      total += chunk.length;
      onBytes(total);
      controller.enqueue(chunk);
    },
  });
  return new Response(response.body.pipeThrough(counter), response);
}

/** The same response, with a body that fails once it has yielded more than `maxBytes`. */
export function bounded(response: Response, maxBytes: number | undefined): Response {
  return counted(response, sizeCheck(maxBytes));
}

export function asTextReply(response: Response): TextReply {
  return {
    status: response.status,
    header: (name) => response.headers.get(name) ?? undefined,
    text: (onBytes) => counted(response, onBytes).text(),
  };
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

export async function readEnvelope(reply: TextReply, maxBytes: number | undefined): Promise<unknown> {
  if (reply.status < 200 || reply.status > 299) throw await readFailure(reply);
  const { data, meta } = parseObject(await reply.text(sizeCheck(maxBytes)));
  if (data === undefined || data === null) {
    throw new ScipfedError("bad_reply", "The reply is not this API's JSON: is the URL that of a scipfed server?");
  }
  return { data, meta: fieldsOf(meta) };
}

/** Understands the envelope, the flat body of a delta's 409, and a proxy's page that is neither. */
export async function readFailure(reply: TextReply): Promise<ScipfedError> {
  const { status } = reply;
  const text = await reply.text(sizeCheck(maxFailureBytes)).catch(() => "");
  // A browser hides a redirect behind the status 0.
  if (status === 0 || (status >= 300 && status < 400)) {
    const target = reply.header("location") ?? "another address";
    return new ScipfedError("redirected", `The server redirects to ${target}; redirects are not followed`, { status });
  }
  const body = parseObject(text);
  const error = fieldsOf(body.error);
  return new ScipfedError(
    textOf(error.code ?? body.code) ?? "http_error",
    textOf(error.message ?? body.error) ?? `The server answered with HTTP status ${status}`,
    {
      status,
      retryAfter: retryAfterSeconds(reply.header("retry-after")),
      currentCommit: textOf(body.current_commit),
      requestId: reply.header("x-request-id")?.slice(0, 128),
    },
  );
}
