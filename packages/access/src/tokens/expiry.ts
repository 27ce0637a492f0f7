import { ApiError } from "@scipfed/protocol";

const unitSeconds: Record<string, number> = { s: 1, m: 60, h: 3600, d: 86_400, w: 604_800, y: 31_536_000 };
const latest = Date.UTC(9999, 11, 31, 23, 59, 59, 999);

function instantOf(text: string, now: number): number {
  if (/^(\d+(\.\d+)?[smhdwy])+$/.test(text)) {
    const spans = [...text.matchAll(/([\d.]+)(\w)/g)].map(([, n, unit = ""]) => Number(n) * (unitSeconds[unit] ?? 0));
    return now + Math.round(spans.reduce((sum, seconds) => sum + seconds) * 1000);
  }
  const [, day, time] = /^(\d{4}-\d\d-\d\d)([T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[+-]\d\d:\d\d))?$/.exec(text) ?? [];
  // Date would take 30 February for 2 March.
  if (!day || new Date(day).toJSON()?.slice(0, 10) !== day) return Number.NaN;
  return Date.parse(time ? `${day}T${time.slice(1)}` : `${day}T23:59:59.999Z`);
}

/** Reads `30d`, `1h30m`, an RFC 3339 time, or a date, which lasts to its end in UTC. `never` gives undefined. */
export function parseExpiry(text: string, now: number): number | undefined {
  if (text.trim() === "never") return undefined;
  const instant = instantOf(text.trim(), now);
  if (!(instant <= latest)) {
    const forms = "a span such as 30d or 1h, a date such as 2027-12-31, an RFC 3339 time, or never";
    throw new ApiError("invalid_request", `expires: ${JSON.stringify(text)} is not ${forms}`);
  }
  if (instant <= now) throw new ApiError("invalid_request", `expires: ${JSON.stringify(text)} is not in the future`);
  return instant;
}
