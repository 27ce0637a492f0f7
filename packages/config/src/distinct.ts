import type { z } from "zod";

/** For `superRefine` on a list of tables: no two may agree in `key`. The value is not quoted, as it may be a secret. */
export function distinct<Key extends string>(
  key: Key,
): (list: Record<Key, string>[], context: z.RefinementCtx) => void {
  return (list, context) => {
    const firstAt = new Map<string, number>();
    for (const [index, { [key]: value }] of list.entries()) {
      const first = firstAt.get(value);
      if (first === undefined) firstAt.set(value, index);
      else context.addIssue({ code: "custom", path: [index, key], message: `repeats that of entry ${first + 1}` });
    }
  };
}
