import { tryPost, withQuery } from "../support/requests.ts";
import { runCli, type TestServer } from "../support/server.ts";

/** The same server, asked with this token. */
export function withToken(server: TestServer, token: string) {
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
export async function holderOf(server: TestServer, scope: string, ...repo_patterns: string[]) {
  const { data } = await tryPost(server, "/v1/tokens", { name: scope, scopes: [scope], repo_patterns });
  return withToken(server, data.token);
}

export const rename = (server, repo: string, id: string) =>
  tryPost(server, withQuery("/v1/repos/rename", { repo }), { id });

export const command = (server, ...args: string[]) =>
  runCli(args, { env: { SCIPFED_URL: server.url, SCIPFED_TOKEN: server.token } });

/** A request of the `src` client. Its replies are plain text or empty. */
export async function sendAsSrc(server, query, body?) {
  const reply = await server.fetch(withQuery("/.api/scip/upload", query), { method: "POST", body });
  const text = await reply.text();
  return { status: reply.status, text, id: reply.status === 202 ? JSON.parse(text).id : undefined };
}
