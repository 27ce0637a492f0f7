import { closest, distance } from "fastest-levenshtein";
import type { z } from "zod";
import { isTable, type KeyPath, keysOf, leavesOf, nodeAt, type SchemaNode, spell } from "./schema-tree.ts";

const typeNames: Record<string, string> = {
  string: "a quoted string",
  int: "a whole number",
  number: "a number",
  boolean: "true or false",
  array: "a list",
  object: "a table",
  record: "a table",
};

function kindOf(value: unknown): string {
  if (Array.isArray(value)) return "a list";
  if (isTable(value)) return "a table";
  if (value instanceof Date) return "a date";
  if (typeof value === "number") return Number.isInteger(value) ? "that number" : "a fraction";
  return typeof value === "string" ? "text" : `a ${typeof value}`;
}

/** A key that is valid elsewhere was probably written under the wrong heading; any other is probably mistyped. */
function suggest(root: SchemaNode, table: KeyPath, key: string): string {
  const siblings = [...keysOf(nodeAt(root, table)), ...(table.length === 0 ? ["index_server"] : [])];
  const nearest = closest(key.toLowerCase(), siblings);
  const elsewhere = leavesOf(root).filter(({ path }) => path.at(-1) === key);
  const only = elsewhere.find(({ path }) => path[0] === table[0]) ?? elsewhere[0];
  if (only && distance(key, nearest) > 2) {
    const heading = only.path.slice(0, -1).filter((part) => typeof part === "string");
    const brackets = typeof only.path.at(-2) === "number" ? `[[${spell(heading)}]]` : `[${spell(heading)}]`;
    const place = heading.length === 0 ? "at the top of the file, above every heading" : `under ${brackets}`;
    return `it belongs ${place} (the nearest key here is ${nearest})`;
  }
  return `did you mean ${nearest}?`;
}

function complaint(issue: z.core.$ZodIssue): string {
  switch (issue.code) {
    case "invalid_type": {
      if (issue.input === undefined) return "is required";
      const hint =
        issue.expected === "array" && isTable(issue.input) ? " (write its heading in [[double brackets]])" : "";
      return `must be ${typeNames[issue.expected] ?? issue.expected}, not ${kindOf(issue.input)}${hint}`;
    }
    case "invalid_value":
      return `must be one of ${issue.values.map((value) => JSON.stringify(value)).join(", ")}`;
    case "too_small":
      if (issue.origin === "string" || issue.origin === "array") {
        return issue.minimum === 1 ? "must not be empty" : `must have a length of at least ${issue.minimum}`;
      }
      return `must be ${issue.inclusive ? "at least" : "more than"} ${issue.minimum}`;
    case "too_big":
      return `must ${issue.origin === "string" || issue.origin === "array" ? "have a length of" : "be"} at most ${issue.maximum}`;
    default:
      return /^[a-z]/.test(issue.message) ? issue.message : `is wrong: ${issue.message}`;
  }
}

/** What is wrong, and with which key. No value is quoted. */
export function explain(issue: z.core.$ZodIssue, root: SchemaNode): { path: KeyPath; text: string }[] {
  const path = issue.path.filter((key) => typeof key !== "symbol");
  if (issue.code !== "unrecognized_keys") return [{ path, text: `${spell(path)} ${complaint(issue)}`.trim() }];
  return issue.keys.map((key) => ({
    path: [...path, key],
    text: `unknown key ${spell([...path, key])}; ${suggest(root, path, key)}`,
  }));
}
