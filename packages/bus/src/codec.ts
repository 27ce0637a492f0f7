import { maxMessageBytes, messageVersion } from "@scipfed/protocol";
import { z } from "zod";
import { BusError } from "./bus.ts";

const newline = 0x0a;

const frameSchema = z.object({
  v: z.int(),
  body: z.looseObject({}).optional(),
  error: z
    .object({ kind: z.enum(["unanswered", "failed", "invalid"]).catch("failed"), message: z.string() })
    .optional(),
});

/** A message is one line of JSON, `{v, body}`. If the body has `bytes`, they follow after a line feed. */
export function encode(schema: z.ZodType<object>, message: unknown): Uint8Array {
  const { bytes, ...body }: { bytes?: Uint8Array } = check(schema, message);
  const line = Buffer.from(JSON.stringify({ v: messageVersion, body }));
  const data = bytes ? Buffer.concat([line, Buffer.of(newline), bytes]) : line;
  if (data.length > maxMessageBytes) {
    throw new BusError("invalid", `A message of ${data.length} bytes is over the limit of ${maxMessageBytes}`);
  }
  return data;
}

export function encodeFailure({ kind, message }: BusError): Uint8Array {
  return Buffer.from(JSON.stringify({ v: messageVersion, error: { kind, message: message.slice(0, 2000) } }));
}

/** Throws the failure that the message carries, if it carries one. */
export function decode<Schema extends z.ZodType>(schema: Schema, data: Uint8Array): z.output<Schema> {
  const end = data.indexOf(newline);
  const { v, body, error } = check(frameSchema, parseJson(end < 0 ? data : data.subarray(0, end)));
  if (error) throw new BusError(error.kind, error.message);
  if (v !== messageVersion) {
    throw new BusError("invalid", `The message has version ${v}, and its receiver reads version ${messageVersion}`);
  }
  return check(schema, end < 0 ? body : { ...body, bytes: data.subarray(end + 1) });
}

function parseJson(line: Uint8Array): unknown {
  try {
    return JSON.parse(new TextDecoder().decode(line));
  } catch {
    throw new BusError("invalid", "The message is not JSON");
  }
}

function check<Schema extends z.ZodType>(schema: Schema, value: unknown): z.output<Schema> {
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const problems = result.error.issues.map((issue) => `${issue.path.join(".")}: ${issue.message}`);
  throw new BusError("invalid", `The message is malformed: ${problems.join("; ")}`);
}
