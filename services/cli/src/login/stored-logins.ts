import {
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { homedir } from "node:os";
import { dirname, isAbsolute, join } from "node:path";
import { decodeSource } from "@scipfed/checkout/source";
import { createClient } from "@scipfed/client";
import { failure } from "../exit-codes.ts";

/** A server, as `Client.url` spells it, and the token that is sent to it and to no other. */
interface Login {
  url: string;
  token: string;
}

export function loginsPath(env: NodeJS.ProcessEnv): string {
  const folder = env.XDG_CONFIG_HOME ?? "";
  // The XDG specification has a relative path ignored.
  return join(isAbsolute(folder) ? folder : join(env.HOME || homedir(), ".config"), "scipfed", "logins.json");
}

/** No message quotes the text, since it holds tokens. */
function parseLogins(text: string): Login[] {
  let entries: unknown;
  try {
    entries = JSON.parse(text)?.logins;
  } catch {
    throw new Error("it is not valid JSON");
  }
  if (!Array.isArray(entries)) throw new Error('it has no list called "logins"');
  return entries.map((entry, at) => {
    const [url, token] = [entry?.url, entry?.token].map((field) => (typeof field === "string" ? field.trim() : ""));
    if (!url || !token) throw new Error(`login ${at + 1} needs a "url" and a "token"`);
    return { url: createClient({ url }).url, token };
  });
}

/** The latest first. That one is the server of every command that names none. */
export function readLogins(env: NodeJS.ProcessEnv): Login[] {
  const path = loginsPath(env);
  try {
    const text = decodeSource(readFileSync(path)).text.trim();
    return text === "" ? [] : parseLogins(text);
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "ENOENT" || code === "ENOTDIR") return [];
    throw failure("usage", `Cannot read ${path}: ${message}. Correct it, or run scipfed logout --all and log in again`);
  }
}

/** A crash leaves the old file or the new one, and nobody but its owner can ever read either. */
export function writeLogins(env: NodeJS.ProcessEnv, logins: readonly Login[]): void {
  const named = loginsPath(env);
  // People keep their settings in one folder, and link to them.
  const path = existsSync(named) ? realpathSync(named) : named;
  if (logins.length === 0) {
    rmSync(path, { force: true });
    return;
  }
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const unfinished = `${path}.${process.pid}-${Date.now()}`;
  const file = openSync(unfinished, "wx", 0o600);
  try {
    writeFileSync(file, `${JSON.stringify({ logins }, null, 2)}\n`);
    fsyncSync(file);
    renameSync(unfinished, path);
  } finally {
    closeSync(file);
    rmSync(unfinished, { force: true });
  }
}
