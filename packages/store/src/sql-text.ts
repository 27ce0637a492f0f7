/** PostgreSQL's text and jsonb hold neither NUL nor half a surrogate pair, and a tool's output may have both. */
export const storable = (text: string): string => text.replace(/[\0\p{Cs}]/gu, "\uFFFD");

/** A repository pattern, in which `*` matches anything, as a pattern for `like`. */
export const likePattern = (pattern: string): string => pattern.replace(/[\\%_]/g, "\\$&").replaceAll("*", "%");

/** A parameter to be cast to `int[]`. The driver would quote and escape each number, which shows in a list of thousands. */
export const intArray = (values: readonly number[]): string => `{${values.join()}}`;
