import { lstatSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

/** How commands on this machine reach the server that runs on a data folder. */
export interface LocalServer {
  url: string;
  token: string;
}

/** `scipfed` holds the version, and tells our file from another program's of the same name. */
type LocalFile = LocalServer & { scipfed: string; pid: number };

export const localServerPath = (dataDir: string): string => join(dataDir, "local.json");

function readOwnFile(path: string): LocalFile | undefined {
  try {
    const stats = lstatSync(path);
    if (!stats.isFile() || stats.uid !== (process.geteuid?.() ?? stats.uid)) return undefined;
    const file: LocalFile = JSON.parse(readFileSync(path, "utf8"));
    return [file.scipfed, file.url, file.token].every((field) => typeof field === "string") ? file : undefined;
  } catch {
    return undefined;
  }
}

/** Undefined unless this user started a server on the data folder, and did not stop it. */
export function readLocalServer(dataDir: string): LocalServer | undefined {
  const file = readOwnFile(localServerPath(dataDir));
  return file && { url: file.url, token: file.token };
}

/** Writes `local.json` for this user's eyes only, and returns the function that removes it. */
export function writeLocalServer(dataDir: string, server: LocalServer, version: string): () => void {
  const path = localServerPath(dataDir);
  if (lstatSync(path, { throwIfNoEntry: false }) && !readOwnFile(path)) {
    throw new Error(`${path} was not written by this user's scipfed, and is left alone`);
  }
  const file: LocalFile = { ...server, pid: process.pid, scipfed: version };
  const unfinished = `${path}.${process.pid}-${Date.now()}`;
  writeFileSync(unfinished, `${JSON.stringify(file, null, 2)}\n`, { mode: 0o600, flag: "wx" });
  renameSync(unfinished, path);
  return () => {
    if (readOwnFile(path)?.token === server.token) rmSync(path);
  };
}
