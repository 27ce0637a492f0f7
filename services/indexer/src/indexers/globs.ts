import { matchesPattern } from "@scipfed/protocol/plain";

/** Whether a glob names a path or one of the folders above it. `*` stays within a name, and `**` crosses folders. */
export function globCovers(glob: string, path: string): boolean {
  return matchedDepths(glob, path.split("/")).length > 0;
}

/** Whether a glob names exactly this path. */
export function globMatches(glob: string, path: string): boolean {
  const names = path.split("/");
  return matchedDepths(glob, names).includes(names.length);
}

/** The numbers of leading names that the glob can stand for, in rising order. */
function matchedDepths(glob: string, names: readonly string[]): number[] {
  let depths = [0];
  for (const pattern of glob.split("/").filter((part) => part !== "" && part !== ".")) {
    const [least] = depths;
    if (least === undefined) break;
    if (pattern === "**") depths = Array.from({ length: names.length - least + 1 }, (_, extra) => least + extra);
    else {
      const fitting = depths.filter((depth) => depth < names.length && matchesPattern(pattern, names[depth] ?? ""));
      depths = fitting.map((depth) => depth + 1);
    }
  }
  return depths;
}
