import { ApiError } from "@scipfed/protocol";
import { z } from "zod";

export type RawQuery = ReadonlyMap<string, readonly string[]>;

/** Empty values are left out: a form or a script with an unset variable means "not given". */
export function parseQuery(url: string): RawQuery {
  const values = new Map<string, string[]>();
  const mark = url.indexOf("?");
  if (mark < 0) return values;
  for (const [key, value] of new URLSearchParams(url.slice(mark))) {
    if (value !== "" && !values.get(key)?.push(value)) values.set(key, [value]);
  }
  return values;
}

function convert(text: string, type: unknown): unknown {
  if (type === "integer" || type === "number") return /^\s*[+-]?\d+(\.\d+)?\s*$/.test(text) ? Number(text) : text;
  if (type !== "boolean") return text;
  if (/^(true|1|yes)$/i.test(text)) return true;
  return /^(false|0|no)$/i.test(text) ? false : text;
}

/** Turns text into the types that a schema asks for. What will not convert stays text, for the schema to refuse. */
export function queryConverter(schema: z.ZodObject | undefined): (raw: RawQuery) => Record<string, unknown> {
  const properties = schema ? z.toJSONSchema(schema, { io: "input", unrepresentable: "any" }).properties : {};
  const fields = new Map(Object.entries(properties ?? {}));
  return (raw) => {
    const input: Record<string, unknown> = {};
    for (const [name, values] of raw) {
      const field = fields.get(name);
      if (values.some((value) => value.includes("\0"))) {
        throw new ApiError("invalid_request", `${field ? name : "A query parameter"} holds a NUL character`);
      }
      if (typeof field !== "object") continue;
      if (field.type === "array") {
        const itemType = (field.items as { type?: string } | undefined)?.type;
        input[name] = values.map((value) => convert(value, itemType));
      } else if (values.some((value) => value !== values[0])) {
        throw new ApiError("invalid_request", `${name} is given more than once, with different values`);
      } else {
        input[name] = convert(values[0] ?? "", field.type);
      }
    }
    return input;
  };
}
