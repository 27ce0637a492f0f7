import { z } from "zod";
import type { Marks } from "./marks.ts";

export type KeyPath = readonly (string | number)[];

/** A schema without its `optional` and `default` wrappers, with the marks that any of them had. */
export interface SchemaNode {
  schema: z.core.$ZodType;
  marks: Marks;
}

export function nodeOf(schema: z.core.$ZodType, inherited: Marks = {}): SchemaNode {
  const marks = { ...inherited, ...(z.globalRegistry.get(schema)?.marks as Marks | undefined) };
  const { innerType, in: input } = schema._zod.def as { innerType?: z.core.$ZodType; in?: z.core.$ZodType };
  const inner = innerType ?? input;
  return inner ? nodeOf(inner, marks) : { schema, marks };
}

export function keysOf(node: SchemaNode | undefined): string[] {
  return node?.schema instanceof z.ZodObject ? Object.keys(node.schema.shape) : [];
}

export function childOf(node: SchemaNode | undefined, key: string | number): SchemaNode | undefined {
  if (!node) return undefined;
  const { schema, marks } = node;
  const inherited = { secret: marks.secret, path: marks.path };
  if (schema instanceof z.ZodArray) return nodeOf(schema.element, inherited);
  if (schema instanceof z.ZodRecord) return nodeOf(schema.valueType, inherited);
  if (schema instanceof z.ZodObject && Object.hasOwn(schema.shape, key)) return nodeOf(schema.shape[key], inherited);
  return undefined;
}

export function nodeAt(root: SchemaNode, path: KeyPath): SchemaNode | undefined {
  return path.reduce<SchemaNode | undefined>(childOf, root);
}

/** Every key that holds a value, at any depth. A list of tables stands in the path as its first entry, 0. */
export function leavesOf(node: SchemaNode, path: KeyPath = []): { path: KeyPath; node: SchemaNode }[] {
  const isTableList = node.schema instanceof z.ZodArray && keysOf(childOf(node, 0)).length > 0;
  const keys: KeyPath = isTableList ? [0] : keysOf(node);
  if (keys.length === 0) return [{ path, node }];
  return keys.flatMap((key) => {
    const child = childOf(node, key);
    return child ? leavesOf(child, [...path, key]) : [];
  });
}

export function isTable(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

export function valueAt(value: unknown, path: KeyPath): unknown {
  return path.reduce<unknown>(
    (at, key) => (typeof at === "object" && at !== null && Object.hasOwn(at, key) ? Reflect.get(at, key) : undefined),
    value,
  );
}

/** A copy of `value` in which `change` has replaced each string. */
export function mapStrings(
  value: unknown,
  node: SchemaNode | undefined,
  change: (text: string, marks: Marks, path: KeyPath) => string,
  path: KeyPath = [],
): unknown {
  if (typeof value === "string") return change(value, node?.marks ?? {}, path);
  const descend = (child: unknown, key: string | number): unknown =>
    mapStrings(child, childOf(node, key), change, [...path, key]);
  if (Array.isArray(value)) return value.map(descend);
  if (!isTable(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, descend(child, key)]));
}

/** As TOML spells a key, with list entries counted from 1: `repos[2].privacy.mode`. */
export function spell(path: KeyPath): string {
  const part = (key: string | number): string =>
    typeof key === "number" ? `[${key + 1}]` : `.${/^[\w-]+$/.test(key) ? key : JSON.stringify(key)}`;
  return path.map(part).join("").slice(1);
}
