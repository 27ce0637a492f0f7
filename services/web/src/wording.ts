import { languageName } from "@scipfed/ecosystems";

export function number(value: number): string {
  return value.toLocaleString("en");
}

export function count(value: number, one: string, many = `${one}s`): string {
  return `${number(value)} ${value === 1 ? one : many}`;
}

const units: [Intl.RelativeTimeFormatUnit, number][] = [
  ["year", 365 * 86_400],
  ["month", 30 * 86_400],
  ["day", 86_400],
  ["hour", 3600],
  ["minute", 60],
];

/** Both in Unix seconds. A time in the future means that two clocks disagree. */
export function ago(time: number, now: number): string {
  const [unit, seconds] = units.find(([, length]) => now - time >= length) ?? [];
  if (!unit || !seconds) return "just now";
  return new Intl.RelativeTimeFormat("en").format(-Math.floor((now - time) / seconds), unit);
}

export function duration(ms: number): string {
  if (ms < 1000) return `${ms} ms`;
  return ms < 120_000 ? `${(ms / 1000).toFixed(1)} s` : `${Math.round(ms / 60_000)} min`;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function languageList(languages: string[]): string {
  return languages.map(languageName).join(", ");
}

/** The start of a signature that was laid out over several lines, as it would be written on one. */
export function onOneLine(signature: string): string {
  return signature
    .slice(0, 400)
    .replace(/(?<=[(<[])\n\s*|,?\n\s*(?=[)>\]])/g, "")
    .replace(/\s+/g, " ");
}
