import { z } from "zod";
import type { Assignment, Environment } from "./assignment.ts";
import { childOf, leavesOf, nodeAt, type SchemaNode } from "./schema-tree.ts";

/** A command-line flag that sets a key, such as `{ flag: "--port", key: "port", text: "80" }`. */
export interface FlagValue {
  flag: string;
  key: string;
  text: string;
}

/** Text that does not fit the key's type is passed on as it is, for validation to refuse. */
function coerce(written: string, node: SchemaNode | undefined): unknown {
  const text = written.trim();
  const schema = node?.schema;
  if (schema instanceof z.ZodArray) {
    return text.split(",").flatMap((item) => (item.trim() === "" ? [] : [coerce(item, childOf(node, 0))]));
  }
  if (schema instanceof z.ZodEnum) return text.toLowerCase();
  if (schema instanceof z.ZodNumber && /^-?\d+(\.\d+)?$/.test(text)) return Number(text);
  if (schema instanceof z.ZodBoolean && /^(true|yes|on|1)$/i.test(text)) return true;
  if (schema instanceof z.ZodBoolean && /^(false|no|off|0)$/i.test(text)) return false;
  return text;
}

/** A variable that is empty counts as unset, as Compose files and CI systems expect. */
export function fromEnvironment(root: SchemaNode, env: Environment): Assignment[] {
  return leavesOf(root).flatMap(({ path, node }) => {
    const source = node.marks.env?.find((name) => env[name]?.trim());
    return source ? [{ path, value: coerce(env[source] ?? "", node), source }] : [];
  });
}

export function fromFlags(root: SchemaNode, flags: readonly FlagValue[]): Assignment[] {
  return flags.map(({ flag, key, text }) => {
    const path = key.split(".");
    return { path, value: coerce(text, nodeAt(root, path)), source: flag };
  });
}
