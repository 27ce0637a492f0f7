import { remoteTable } from "../support/config.ts";
import { getAll } from "../support/requests.ts";
import { expectEventually } from "../support/waiting.ts";

/** A `[[remotes]]` entry that is mirrored and synced several times a second. `more` may override those. */
export function mirroring(name: string, url: string, token: string, more = {}) {
  return remoteTable({ name, url, token, mirror: true, refresh_seconds: 0.2, cache_seconds: 0, ...more });
}

export const entryOf = async (server, repo: string) => (await getAll(server, "/v1/repos", { repo }))[0];

/** Waits until the server holds a mirror of the repository at that commit, whose last sync succeeded. */
export function mirrored(server, repo: string, commit = "c1") {
  return expectEventually(async () => {
    const entry = await entryOf(server, repo);
    return entry?.mirror && entry.mirror.stale === undefined ? entry.commit : entry;
  }).toBe(commit);
}

export const dropped = (server, repo: string) =>
  expectEventually(async () => (await entryOf(server, repo))?.mirror).toBeUndefined();

/** The log's lines about the updates of one mirror. */
export const updatesOf = (server, repo: string) =>
  server
    .output()
    .split("\n")
    .filter((line) => line.includes("Mirror updated"))
    .map((line) => JSON.parse(line))
    .filter((line) => line.repo === repo);

export const jsonLog = { SCIPFED_LOG_FORMAT: "json", SCIPFED_LOG_LEVEL: "info" };
