import { buildIndex, type Files } from "./indexes.ts";
import type { TestServer } from "./server.ts";

type Server = Pick<TestServer, "fetch">;
type Query = Record<string, string | number | boolean | string[] | undefined>;

export interface UploadOptions {
  commit?: string;
  /** Makes it a delta from this commit. */
  base?: string;
  /** A delta's `X-CKB-Changed-Files`. */
  changes?: { path: string; change_type: string; old_path?: string }[];
  /** Sends `Prefer: respond-async`. */
  queued?: boolean;
  /** `branch`, `root`, `indexer`, `commit_time`, `force` and the rest. */
  query?: Query;
  headers?: Record<string, string>;
}

/** The CKB route of a repository: `repoPath("acme/app", "files")`. */
export const repoPath = (repo: string, route = "") => `/index/repos/${encodeURIComponent(repo)}${route && `/${route}`}`;

/** Adds parameters to a path. A list repeats its parameter. */
export function withQuery(path: string, query: Query = {}): string {
  const pairs = Object.entries(query).flatMap(([name, value]) => [value ?? []].flat().map((item) => [name, `${item}`]));
  return pairs.length === 0 ? path : `${path}${path.includes("?") ? "&" : "?"}${new URLSearchParams(pairs)}`;
}

/** The status beside the fields of the JSON body, whatever the status is. */
export async function request(server: Server, path: string, init?: RequestInit) {
  const response = await server.fetch(path, init);
  return { status: response.status, ...(await response.json()) };
}

function succeeded(reply, what: string) {
  if (reply.status >= 300) throw new Error(`${what} got ${reply.status}: ${JSON.stringify(reply.error)}`);
  return reply;
}

/** `{status, data, meta}` or `{status, error}`. */
export const tryGet = (server: Server, path: string, query?: Query) => request(server, withQuery(path, query));

/** The reply's `data`. Throws on a failure. */
export const get = async (server: Server, path: string, query?: Query) =>
  succeeded(await tryGet(server, path, query), withQuery(path, query)).data;

/** Follows a list's cursors to its end. `key` is the list's name in `data`, if that is not its first list. */
export async function getAll(server: Server, path: string, query: Query = {}, key?: string) {
  const items = [];
  for (let cursor = query.cursor; ; ) {
    const { data, meta } = succeeded(await tryGet(server, path, { ...query, cursor }), withQuery(path, query));
    for (const item of key ? data[key] : Object.values(data).find(Array.isArray)) items.push(item);
    if (!meta.has_more) return items;
    if (!meta.cursor) throw new Error(`${path} has more, but no cursor`);
    cursor = meta.cursor;
  }
}

/** Sends bytes as they are, and builds an index from anything else. */
export function tryUpload(server: Server, repo: string, index: Uint8Array | Files, options: UploadOptions = {}) {
  const { commit = "c1", base, changes, queued, query } = options;
  const headers = Object.entries({
    [base === undefined ? "X-CKB-Commit" : "X-CKB-Target-Commit"]: commit,
    "X-CKB-Base-Commit": base,
    "X-CKB-Changed-Files": changes && Buffer.from(JSON.stringify(changes)).toString("latin1"),
    Prefer: queued ? "respond-async" : undefined,
    ...options.headers,
  }).filter(([, value]) => value !== undefined);
  const path = withQuery(repoPath(repo, base === undefined ? "upload" : "upload/delta"), query);
  return request(server, path, {
    method: "POST",
    headers,
    body: index instanceof Uint8Array ? index : buildIndex(index),
  });
}

/** A full upload, or with `base` a delta. Returns the reply's `data`, and throws on a refusal. */
export const upload = async (server: Server, repo: string, index: Uint8Array | Files, options?: UploadOptions) =>
  succeeded(await tryUpload(server, repo, index, options), `The upload to ${repo}`).data;

/** Polls a queued upload until it has ended, and returns its record. */
export async function uploadEnded(server: Server, id: string) {
  for (;;) {
    const record = await get(server, `/v1/uploads/${id}`);
    if (record.state !== "queued" && record.state !== "processing") return record;
    await new Promise((resolve) => setTimeout(resolve, 25));
  }
}

/** Like `tryGet`, with a JSON body. */
export const tryPost = (server: Server, path: string, body: unknown, method = "POST") =>
  request(server, path, { method, body: JSON.stringify(body) });

/** The results of `/v1/resolve`, however many ids there are. */
export async function resolveIds(server: Server, repo: string, ids: string[]) {
  const results = [];
  for (let start = 0; start < ids.length; start += 1000) {
    const reply = await tryPost(server, "/v1/resolve", { repo, ids: ids.slice(start, start + 1000) });
    results.push(...succeeded(reply, "Resolving").data.results);
  }
  return results;
}

/** Replaces what the admin API has set of a repository's privacy. */
export async function setPrivacy(server: Server, repo: string, privacy: object) {
  for (const value of [null, privacy]) {
    succeeded(await tryPost(server, withQuery("/v1/repos", { repo }), { privacy: value }, "PATCH"), "Setting privacy");
  }
}

/** The same server, asked with this token. */
export function withToken(server: Server & { url?: string }, token: string) {
  return {
    url: server.url,
    token,
    fetch(path, init?) {
      const headers = new Headers(init?.headers);
      headers.set("authorization", `Bearer ${token}`);
      return server.fetch(path, { ...init, headers });
    },
  };
}

/** The same server, asked with a new token that has this scope and these repository patterns. */
export async function holderOf(server: Server, scope: string, ...repo_patterns: string[]) {
  const made = await tryPost(server, "/v1/tokens", { name: scope, scopes: [scope], repo_patterns });
  return withToken(server, succeeded(made, "Making a token").data.token);
}

/** The same server, asked with a new read token for these repositories. */
export const readerOf = (server: Server, ...patterns: string[]) => holderOf(server, "read", ...patterns);

/** The text of an MCP tool's reply. */
export async function callTool(server, name: string, input: object): Promise<string> {
  const reply = await server.fetch("/mcp", {
    method: "POST",
    headers: { "content-type": "application/json", accept: "application/json, text/event-stream" },
    body: JSON.stringify({ jsonrpc: "2.0", id: 1, method: "tools/call", params: { name, arguments: input } }),
  });
  return (await reply.json()).result.content[0].text;
}
