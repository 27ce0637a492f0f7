import type { KeyPath } from "./schema-tree.ts";

export type Environment = Readonly<Record<string, string | undefined>>;

/** One key's value from one source. A list is one value: a later source replaces it whole. */
export interface Assignment {
  path: KeyPath;
  value: unknown;
  /** The file, variable or flag. */
  source: string;
  /** For a file, the source with the line of the key at `path`, which may lie above or below this assignment's. */
  locate?: (path: KeyPath) => string;
}

/** Each problem is one line that starts with its place. None quotes a value, since that could be a secret. */
export class ConfigError extends Error {
  override name = "ConfigError";
  readonly problems: readonly string[];

  constructor(problems: readonly string[]) {
    super(problems.join("\n"));
    this.problems = problems;
  }
}

/** Whether one path lies within the other. */
export function overlaps(a: KeyPath, b: KeyPath): boolean {
  return a.slice(0, b.length).every((key, index) => key === b[index]);
}
