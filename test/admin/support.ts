import { tryPost, withQuery } from "../support/requests.ts";

export const rename = (server, repo: string, id: string) =>
  tryPost(server, withQuery("/v1/repos/rename", { repo }), { id });

/** A request of the `src` client. Its replies are plain text or empty. */
export async function sendAsSrc(server, query, body?) {
  const reply = await server.fetch(withQuery("/.api/scip/upload", query), { method: "POST", body });
  const text = await reply.text();
  return { status: reply.status, text, id: reply.status === 202 ? JSON.parse(text).id : undefined };
}
