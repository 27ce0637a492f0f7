import { get, getAll, repoPath } from "./requests.ts";

/** What the CKB routes say of a snapshot, less what depends on the repository's name, its history or the time. */
export async function answersOf(server, repo: string, choice = {}, searches = ["a", "e"]) {
  const list = (route) => getAll(server, repoPath(repo, route), { ...choice, limit: 10_000 });
  const search = (route) => Promise.all(searches.map((q) => get(server, repoPath(repo, route), { ...choice, q })));
  const [{ stats, languages }, files, symbols, refs, edges, foundSymbols, foundFiles] = await Promise.all([
    get(server, repoPath(repo, "meta"), choice),
    list("files"),
    list("symbols"),
    list("refs"),
    list("callgraph"),
    search("search/symbols"),
    search("search/files"),
  ]);
  return { stats, languages, files, symbols, refs, edges, foundSymbols, foundFiles };
}

export async function exportOf(server, repo: string, choice = {}): Promise<Buffer> {
  const response = await server.fetch(`/v1/export?${new URLSearchParams({ repo, ...choice })}`);
  if (!response.ok) throw new Error(`The export of ${repo} got ${response.status}: ${await response.text()}`);
  return Buffer.from(await response.arrayBuffer());
}
