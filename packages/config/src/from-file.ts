import { dirname } from "node:path";
import { parse, TomlError } from "smol-toml";
import { type Assignment, ConfigError, type Environment } from "./assignment.ts";
import { findLine } from "./find-line.ts";
import { resolvePath } from "./locations.ts";
import { isPath } from "./marks.ts";
import { readText } from "./read-text.ts";
import { isTable, type KeyPath, mapStrings, nodeAt, type SchemaNode, spell } from "./schema-tree.ts";

/** CKB's manual puts the keys under `[index_server]`, and spells the default privacy mode `privacy.mode`. */
function canonical(written: KeyPath): KeyPath {
  const [first, ...rest] = written[0] === "index_server" && written.length > 1 ? written.slice(1) : written;
  return first === undefined ? [] : [first === "privacy" ? "default_privacy" : first, ...rest];
}

function flatten(value: unknown, path: KeyPath): [KeyPath, unknown][] {
  if (!isTable(value)) return [[path, value]];
  const entries = Object.entries(value);
  // An empty table sets nothing, but its name must still be checked.
  if (entries.length === 0) return path.length === 0 || spell(path) === "index_server" ? [] : [[path, value]];
  return entries.flatMap(([key, child]) => flatten(child, [...path, key]));
}

function parseToml(file: string, text: string): unknown {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    // The rest of the message quotes the lines around the fault, which may hold a secret.
    const reason = error.message.split("\n")[0]?.replace("Invalid TOML document: ", "");
    const line = text.split("\n")[error.line - 1] ?? "";
    const hint = /[“”‘’\u00A0]/.test(line) ? " (the line has curly quotes or a no-break space; retype them)" : "";
    throw new ConfigError([`${file}:${error.line}:${error.column}: not valid TOML: ${reason}${hint}`]);
  }
}

function expandVariables(text: string, env: Environment, complain: (problem: string) => void): string {
  return text.replace(/\$(?:\$|\{([A-Za-z_]\w*)\}|([A-Za-z_]\w*)|\{)/g, (match, braced?: string, bare?: string) => {
    if (match === "$$") return "$";
    const name = braced ?? bare;
    const value = name && Object.hasOwn(env, name) ? env[name]?.trim() : undefined;
    if (value) return value;
    // What follows a stray $ in a password is part of that password, so only a likely variable is named.
    const named = braced ?? (match === text && /^[A-Z_\d]+$/.test(bare ?? "") ? bare : undefined);
    complain(
      named
        ? `uses the environment variable ${named}, which is unset or empty`
        : "has a $ that names no environment variable that is set; write $$ for a dollar sign",
    );
    return match;
  });
}

/** What a TOML file sets, with variables expanded in its secrets and its paths made absolute. */
export function fromFile(file: string, root: SchemaNode, env: Environment, home: string): Assignment[] {
  const text = readText(file);
  const problems: string[] = [];
  const assignments = new Map<string, Assignment>();
  for (const [written, raw] of flatten(parseToml(file, text), [])) {
    const path = canonical(written);
    const locate = (target: KeyPath): string => {
      const asWritten = [
        ...written.slice(0, written.length - path.length + target.length),
        ...target.slice(path.length),
      ];
      return `${file}:${findLine(text, asWritten)}`;
    };
    const value = mapStrings(
      raw,
      nodeAt(root, path),
      (string, marks, at) => {
        if (isPath(string, marks) && string !== "") return resolvePath(string, dirname(file), home);
        if (!marks.secret) return string;
        return expandVariables(string, env, (problem) => problems.push(`${locate(at)}: ${spell(at)} ${problem}`));
      },
      path,
    );
    const earlier = assignments.get(spell(path));
    if (earlier && JSON.stringify(earlier.value) !== JSON.stringify(value)) {
      problems.push(`${locate(path)}: ${spell(path)} is also set at ${earlier.locate?.(path)}; keep one of them`);
    }
    assignments.set(spell(path), { path, value, source: file, locate });
  }
  if (problems.length > 0) throw new ConfigError(problems);
  return [...assignments.values()];
}
