import { stringify } from "smol-toml";

/* Entries of a server's configuration file, which a test joins as text. */

/** A `[[remotes]]` entry with exactly these keys. */
export const remoteTable = (keys: object): string => `${stringify({ remotes: [keys] })}\n`;

/** A `[[remotes]]` entry. Unless `settings` says otherwise it caches nothing, and is patient enough for a busy machine. */
export function remoteEntry(name: string, { url, token }: { url: string; token: string }, settings = {}): string {
  return remoteTable({ name, url, token, timeout_seconds: 20, cache_seconds: 0, ...settings });
}

/** An `[[auth.static_keys]]` entry whose token is `<id>-key`. Without patterns it covers every repository. */
export function staticKey(id: string, scope: string, ...patterns: string[]): string {
  const key = { id, token: `${id}-key`, scopes: [scope], repo_patterns: patterns.length > 0 ? patterns : ["*"] };
  return `${stringify({ auth: { static_keys: [key] } })}\n`;
}
