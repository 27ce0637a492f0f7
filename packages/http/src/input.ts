import type { IncomingMessage } from "node:http";
import { encodingOf } from "@scipfed/config";
import { ApiError } from "@scipfed/protocol";
import { z } from "zod";

/**
 * Reads a whole body, and throws `too_large` past `maxBytes`. Hono's `bodyLimit` would first wrap the request in a web
 * stream, which costs more than a small query does.
 */
export async function readBody(incoming: IncomingMessage, maxBytes: number): Promise<Buffer> {
  const tooLarge = (): ApiError => new ApiError("too_large", `The body is larger than the limit of ${maxBytes} bytes`);
  if (Number(incoming.headers["content-length"]) > maxBytes) throw tooLarge();
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of incoming.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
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

function convert(text: string, type: unknown): unknown {
  if (type === "integer" || type === "number") return /^\s*[+-]?\d+(\.\d+)?\s*$/.test(text) ? Number(text) : text;
  if (type !== "boolean") return text;
  if (/^(true|1|yes)$/i.test(text)) return true;
  return /^(false|0|no)$/i.test(text) ? false : text;
}

/**
 * Lets a schema take a query's text. What will not convert stays text, for the schema to refuse. Empty values are left
 * out: a form or a script with an unset variable means "not given".
 */
export function fromQueryText(schema: z.ZodObject): z.ZodPipe {
  const { properties = {} } = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
  const fields = new Map(Object.entries(properties as Record<string, { type?: string; items?: { type?: string } }>));
  return z.preprocess((query: Record<string, string | string[]>) => {
    const input: Record<string, unknown> = {};
    for (const [name, given] of Object.entries(query)) {
      const { type, items } = fields.get(name) ?? {};
      const texts = (Array.isArray(given) ? given : [given]).filter((text) => text !== "");
      if (texts.length === 0 || !fields.has(name)) continue;
      if (type !== "array" && texts.some((text) => text !== texts[0])) {
        throw new ApiError("invalid_request", `${name} is given more than once, with different values`);
      }
      const values = texts.map((text) => convert(text, items?.type ?? type));
      input[name] = type === "array" ? values : values[0];
    }
    return input;
  }, schema as z.ZodType);
}

const units: Record<string, string> = { string: " characters", array: " items" };

/** Words the causes that zod gives in its own terms. A schema's own message comes first. */
const plainCause: z.core.$ZodErrorMap = (issue) => {
  if (issue.code === "invalid_value") return `must be one of ${issue.values.join(", ")}`;
  if (issue.code !== "too_big" && issue.code !== "too_small") return undefined;
  const [within, beyond, bound] =
    issue.code === "too_big" ? ["at most", "less than", issue.maximum] : ["at least", "more than", issue.minimum];
  const unit = units[issue.origin] ?? "";
  return `must ${unit ? "have" : "be"} ${issue.inclusive === false ? beyond : within} ${bound}${unit}`;
};

/** The error for an input that its schema refused, which names the first five fields at fault. */
export function invalid(schema: z.ZodType | undefined, input: unknown, subject: string): ApiError {
  const issues = schema?.safeParse(input, { reportInput: true, error: plainCause }).error?.issues ?? [];
  const problems = issues.slice(0, 5).map((issue) => {
    const place = z.core.toDotPath(issue.path) || subject;
    if (issue.code === "invalid_type" && issue.input === undefined) return `${place} is required`;
    return `${place}: ${issue.message.replace(/^Invalid input: /, "")}`.slice(0, 300);
  });
  return new ApiError("invalid_request", problems.join("; "));
}
