import { ApiError } from "./errors.ts";

export const repoIdRule = "1 to 256 of A-Z a-z 0-9 . _ - /, with no empty, '.' or '..' segment";

export function isRepoId(id: string): boolean {
  return /^[\w./-]{1,256}$/.test(id) && !/(^|\/)\.{0,2}(\/|$)/.test(id);
}

/** Returns the id, or throws `missing_id` or `invalid_id`. */
export function checkRepoId(id: string | undefined): string {
  if (!id) throw new ApiError("missing_id", "A repository id is required");
  if (!isRepoId(id)) throw new ApiError("invalid_id", `A repository id is ${repoIdRule}`);
  return id;
}

/** `*` matches anything, slashes too. Never backtracks, so patterns may come from callers. */
export function matchesPattern(pattern: string, text: string): boolean {
  const [first = "", ...middle] = pattern.split("*");
  const last = middle.pop();
  if (last === undefined) return pattern === text;
  if (!text.startsWith(first)) return false;
  let at = first.length;
  for (const piece of middle) {
    const found = text.indexOf(piece, at);
    if (found < 0) return false;
    at = found + piece.length;
  }
  return text.length - last.length >= at && text.endsWith(last);
}

/** An empty list matches every repository. */
export function matchesAnyPattern(patterns: readonly string[], repoId: string): boolean {
  return patterns.length === 0 || patterns.some((pattern) => matchesPattern(pattern, repoId));
}
