import { parse } from "smol-toml";
import { type KeyPath, valueAt } from "./schema-tree.ts";

/** The longest start of the file, of at most `count` lines, that does not end inside a value. */
function parseStart(lines: string[], count: number): { count: number; table: unknown } {
  for (let length = count; length > 0; length--) {
    try {
      return { count: length, table: parse(lines.slice(0, length).join("\n")) };
    } catch {
      // The cut fell inside a string or list of several lines.
    }
  }
  return { count: 0, table: {} };
}

/**
 * The line of valid TOML that sets `path`, or the nearest table around it if nothing does. The parser keeps no
 * positions, so this searches for the shortest start of the file in which it finds the key.
 */
export function findLine(text: string, path: KeyPath): number {
  const lines = text.split("\n");
  const has = (count: number): boolean => valueAt(parseStart(lines, count).table, path) !== undefined;
  if (!has(lines.length)) return findLine(text, path.slice(0, -1));
  let [without, within] = [0, lines.length];
  while (within - without > 1) {
    const middle = (without + within) >> 1;
    if (has(middle)) within = middle;
    else without = middle;
  }
  // The statement ends on that line. If it spans several, prefer the one that names the key, when only one does.
  const start = parseStart(lines, within - 1).count;
  const key = String(path.findLast((part) => typeof part === "string"));
  const naming = lines.slice(start, within).flatMap((line, index) => (line.includes(key) ? [index] : []));
  return start + 1 + (naming.length === 1 ? (naming[0] ?? 0) : 0);
}
