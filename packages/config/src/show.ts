import { isDeepStrictEqual } from "node:util";
import { stringify } from "smol-toml";
import type { Environment } from "./assignment.ts";
import { configFileVariable } from "./locations.ts";
import type { Marks } from "./marks.ts";
import { isTable, leavesOf, mapStrings, nodeOf, spell } from "./schema-tree.ts";
import { type Settings, settingsSchema } from "./settings.ts";

const hidden = "***";

const harmlessParameters = new Set(["host", "port", "user", "dbname", "sslmode", "application_name"]);

/**
 * Hides what may be a credential in a URL. It goes by the text alone, because a password with a stray `/`, `#` or `@`
 * makes a URL that parsers refuse or misread. A user with no password is hidden too: that is how tokens are written.
 */
export function redactUrl(text: string): string {
  const withoutUser = (url: string): string => url.replace(/^(\w[\w+.-]*:\/\/)?([\w.-]*:)?.*@/s, `$1$2${hidden}@`);
  const at = text.indexOf("?");
  if (at < 0) return withoutUser(text);
  const query = text.slice(at + 1);
  // Either the password has a question mark or a parameter has an at sign, and there is no telling which.
  if (query.includes("@")) return `${/^\w[\w+.-]*:\/\//.exec(text)?.[0] ?? ""}${hidden}`;
  const parameters = query.split("&").map((parameter) => {
    const name = parameter.slice(0, parameter.indexOf("=") + 1);
    return harmlessParameters.has(name.slice(0, -1)) ? parameter : name + hidden;
  });
  return `${withoutUser(text.slice(0, at))}?${parameters.join("&")}`;
}

function redact(text: string, { secret }: Marks): string {
  if (secret === true) return hidden;
  return secret === "url" || text.includes("://") ? redactUrl(text) : text;
}

function without(value: unknown, defaults: unknown): unknown {
  if (isDeepStrictEqual(value, defaults)) return undefined;
  if (!isTable(value) || !isTable(defaults)) return value;
  const entries = Object.entries(value).map(([key, child]) => [key, without(child, defaults[key])] as const);
  return Object.fromEntries(entries.filter(([, child]) => child !== undefined));
}

/** Settings that are safe to print: all of them, or only those that differ from `defaults`. */
export function showSettings(settings: Settings, defaults?: Settings): Record<string, unknown> {
  const shown = mapStrings(without(settings, defaults), nodeOf(settingsSchema), redact);
  return isTable(shown) ? shown : {};
}

/** The values of the keys that are marked secret, for the logger to blank. */
export function secretsIn(settings: Settings): string[] {
  const secrets: string[] = [];
  mapStrings(settings, nodeOf(settingsSchema), (text, { secret }) => {
    if (secret === true) secrets.push(text);
    return text;
  });
  return secrets;
}

export function toToml(shown: Record<string, unknown>): string {
  return stringify(shown).trim();
}

interface ShownVariable {
  name: string;
  /** The key that it sets; absent for the one that names the file. */
  key?: string;
  /** Absent when it is unset. */
  value?: string;
}

/** Every variable that the settings are read from, with its value if that is safe to print. */
export function showVariables(env: Environment): ShownVariable[] {
  const shownValue = (name: string, marks: Marks): string | undefined =>
    env[name] ? redact(env[name], marks) : undefined;
  return [
    { name: configFileVariable, value: shownValue(configFileVariable, {}) },
    ...leavesOf(nodeOf(settingsSchema)).flatMap(({ path, node: { marks } }) =>
      (marks.env ?? []).map((name) => ({ name, key: spell(path), value: shownValue(name, marks) })),
    ),
  ];
}
