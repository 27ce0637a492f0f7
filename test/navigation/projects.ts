import { afterAll } from "vitest";
import { fixtureFiles, fixtureIndex } from "../support/fixtures.ts";
import { upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

/** A server with the two fixtures and their source. The user goes first, since the order must not matter. */
export async function serveProjects() {
  const server = await startServer();
  afterAll(server.stop);
  for (const name of ["shop", "money"] as const) await upload(server, name, await fixtureIndex(name, { source: true }));
  return server;
}

/** The target at which `text` first stands in a fixture's file. A `|` in it marks the column. */
export function at(repo: "money" | "shop", path: string, text: string) {
  const source = fixtureFiles(repo)[path];
  const offset = source.indexOf(text.replace("|", ""));
  if (offset < 0) throw new Error(`${path} has no ${text}`);
  const lines = source.slice(0, offset + Math.max(0, text.indexOf("|"))).split("\n");
  return { repo, path, line: lines.length, col: lines.at(-1).length + 1 };
}

export const placeOf = ({ repo_id, symbol }) => `${repo_id} ${symbol.file_path}:${symbol.line} ${symbol.name}`;
