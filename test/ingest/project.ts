import { afterAll, expect } from "vitest";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { getAll, repoPath } from "../support/requests.ts";
import { type ServerOptions, startServer } from "../support/server.ts";

/** A file that defines one function, which calls some others. A symbol does not depend on its file's path. */
export function file(name: string, { calls = [], version = "1.0.0", pkg = "app" } = {}) {
  const id = (word) => symbolsOf(pkg, version)("lib.ts", `${word}().`);
  const definition = def(id(name), 1, { until: calls.length + 2, signature: `function ${name}(): void` });
  return [definition, ...calls.map((callee, at) => ref(id(callee), at + 2))];
}

/** `project("a", "b")` is a.ts and b.ts, which define `a` and `b`. */
export const project = (...names: string[]) => Object.fromEntries(names.map((name) => [`${name}.ts`, file(name)]));

export const change = (change_type: string, path: string, old_path?: string) => ({ change_type, path, old_path });

/** A server for all the tests of one file, with readers for it. */
export async function serverForFile(options?: ServerOptions) {
  const server = await startServer(options);
  afterAll(server.stop);
  const list = (repo, route, query?) => getAll(server, repoPath(repo, route), query);
  let repos = 0;
  return {
    server,
    db: server.database.db,
    list,
    newRepo: () => `acme/r${++repos}`,
    paths: async (repo, query?) => (await list(repo, "files", query)).map(({ path }) => path),
    names: async (repo, query?) => (await list(repo, "symbols", query)).map(({ name }) => name),
    seqs: async (repo, query?) => (await getAll(server, "/v1/snapshots", { repo, ...query })).map((s) => s.sync_seq),
  };
}

/** Resolves once an upload is waiting for a lock that the test holds. */
export async function someoneWaits(db): Promise<void> {
  const waiting = () => db`select from pg_stat_activity where datname = current_database() and wait_event = 'advisory'`;
  await expect.poll(async () => (await waiting()).length).toBeGreaterThan(0);
}

/** How many rows of index data a database holds, by table. */
export async function rowCounts(db): Promise<Record<string, number>> {
  const tables = ["repositories", "branches", "snapshots", "memberships", "documents", "postings", "names"];
  const count = async (table) => [table, (await db`select count(*)::int from ${db(table)}`)[0].count];
  return Object.fromEntries(await Promise.all([...tables, "search_blocks", "provided_packages"].map(count)));
}
