/**
 * The wait that a `Retry-After` header asks for, as a number of seconds or as a date. Nothing if the header is absent
 * or is neither. It has no upper bound: each caller knows how long it can wait.
 */
export function retryAfterSeconds(header: string | null | undefined, now = Date.now()): number | undefined {
  const text = header?.trim() ?? "";
  if (/^\d+(\.\d+)?$/.test(text)) return Number(text);
  // Every HTTP date names its month. `Date.parse` would also make a date of "-1".
  const date = /[a-z]{3}/i.test(text) ? Date.parse(text) : Number.NaN;
  return Number.isNaN(date) ? undefined : Math.max(0, (date - now) / 1000);
}
