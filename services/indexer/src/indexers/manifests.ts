import JSON5 from "json5";
import { parse as parseToml } from "smol-toml";
import { parse as parseYaml } from "yaml";
import { readText } from "./source-tree.ts";

/* A repository's manifests may hold anything, so every value in one is read through these. */

export type Table = Record<string, unknown>;

export function tableOf(value: unknown): Table {
  return typeof value === "object" && value !== null && !Array.isArray(value) ? (value as Table) : {};
}

export function listOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

export function textOf(value: unknown): string | undefined {
  return typeof value === "string" && value !== "" ? value : undefined;
}

export function textsOf(value: unknown): string[] {
  return listOf(value).filter((item) => typeof item === "string");
}

/** The value under a dotted key, such as "tool.poetry.name". */
export function valueAt(table: unknown, key: string): unknown {
  return key.split(".").reduce((value, name) => tableOf(value)[name], table);
}

/** Undefined if the file is missing or broken. */
async function readTable(folder: string, path: string, parse: (text: string) => unknown): Promise<Table | undefined> {
  const text = await readText(folder, path);
  try {
    return text === undefined ? undefined : tableOf(text.trim() && parse(text));
  } catch {
    return undefined;
  }
}

/** Takes comments and trailing commas, as TypeScript and Pyright do. Undefined if the file is missing or broken. */
export function readJson(folder: string, path: string): Promise<Table | undefined> {
  return readTable(folder, path, JSON5.parse);
}

/** A file that is missing or broken says nothing. */
export async function readToml(folder: string, path: string): Promise<Table> {
  return (await readTable(folder, path, parseToml)) ?? {};
}

/** A file that is missing or broken says nothing. */
export async function readYaml(folder: string, path: string): Promise<Table> {
  return (await readTable(folder, path, (text) => parseYaml(text, { logLevel: "error" }))) ?? {};
}
