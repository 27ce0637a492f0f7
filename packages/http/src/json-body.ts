import type { IncomingMessage } from "node:http";
import { ApiError } from "@scipfed/protocol";

/** Reads a whole body of at most `maxBytes`, for handlers that need its exact bytes. Throws `too_large` past that. */
export function readBody(incoming: IncomingMessage, maxBytes: number): Promise<Buffer> {
  const tooLarge = (): ApiError => new ApiError("too_large", `The body is larger than the limit of ${maxBytes} bytes`);
  const cutShort = (): ApiError => new ApiError("invalid_request", "The body was cut short");
  if (Number(incoming.headers["content-length"]) > maxBytes) return Promise.reject(tooLarge());
  if (incoming.destroyed) return Promise.reject(cutShort());
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    incoming.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= maxBytes) chunks.push(chunk);
      else if (size - chunk.length <= maxBytes) reject(tooLarge());
    });
    incoming.once("end", () => resolve(Buffer.concat(chunks)));
    incoming.once("close", () => incoming.readableEnded || reject(cutShort()));
  });
}

/** JSON starts with an ASCII character, so UTF-16 shows in the first two bytes even with no byte-order mark. */
function encodingOf([first, second]: Buffer): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  return (first === 0xfe && second === 0xff) || first === 0 ? "utf-16be" : "utf-8";
}

function decode(bytes: Buffer): string {
  try {
    return new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    throw new ApiError("invalid_request", "The body is not valid UTF-8 or UTF-16; send uncompressed JSON in UTF-8");
  }
}

/** PostgreSQL stores neither NUL nor half a surrogate pair, and both can reach us only as escapes. */
function refuseUnstorable(key: string, value: unknown): unknown {
  for (const text of typeof value === "string" ? [key, value] : [key]) {
    if (/[\0\p{Cs}]/u.test(text)) {
      const place = /^[a-z_]{1,64}$/i.test(key) ? key : "A string in the body";
      throw new ApiError("invalid_request", `${place} holds a NUL character or half a surrogate pair`);
    }
  }
  return value;
}

/** Parses JSON as editors and shells save it: with a byte-order mark or none, in UTF-8 or UTF-16. Empty means `{}`. */
export function parseJsonBody(bytes: Buffer): unknown {
  const text = decode(bytes).trim();
  if (text === "") return {};
  try {
    return /\\u(0000|d[89a-f])/i.test(text) ? JSON.parse(text, refuseUnstorable) : JSON.parse(text);
  } catch (error) {
    if (error instanceof ApiError) throw error;
    throw new ApiError("invalid_request", `The body is not valid JSON: ${(error as Error).message}`);
  }
}
