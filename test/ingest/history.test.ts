import { withRepositoryLock } from "@scipfed/store";
import { expect, onTestFinished, test } from "vitest";
import { get, getAll, repoPath, tryGet, tryUpload, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { change, file, project, serverForFile, someoneWaits } from "./project.ts";

const { server, db, list, names, newRepo } = await serverForFile();
const repo = newRepo();
const [first, second] = ["1111111aaaa", "2222222bbbb"];
await upload(server, repo, project("a", "b", "c"), { commit: first });
await upload(server, repo, { ...project("a", "d"), "b.ts": file("b2") }, { commit: second });
await upload(server, repo, project("p"), { commit: "3333333cccc", query: { branch: "pr" } });

test.each([
  [{}, 2, "a b2 d"],
  [{ seq: 1 }, 1, "a b c"],
  [{ commit: first }, 1, "a b c"],
  [{ commit: "1111111" }, 1, "a b c"],
  [{ commit: "3333333cccc" }, 3, "p"],
  [{ branch: "pr" }, 3, "p"],
  [{ min_seq: 3 }, 2, "a b2 d"],
])("%j reads snapshot %i", async (choice, seq, expected) => {
  const { data, meta } = await tryGet(server, repoPath(repo, "symbols"), choice);
  expect([meta.sync_seq, data.symbols.map(({ name }) => name).join(" ")]).toEqual([seq, expected]);
});

test.each([{ seq: 4 }, { commit: "111" }, { branch: "none" }, { branch: "pr", commit: first }])(
  "%j is not found",
  async (choice) => {
    expect((await tryGet(server, repoPath(repo, "symbols"), choice)).status).toBe(404);
  },
);

test("snapshots are listed newest first, with their heads marked", async () => {
  expect(await getAll(server, "/v1/snapshots", { repo, limit: 2 })).toMatchObject([
    { sync_seq: 3, branch: "pr", head: true, stats: { files: 1 } },
    { sync_seq: 2, branch: "main", head: true, commit: second },
    { sync_seq: 1, branch: "main", head: false, commit: first },
  ]);
  expect(await getAll(server, "/v1/snapshots", { repo, branch: "pr" })).toHaveLength(1);
});

test.each([
  [{ since: 0 }, "added a.ts, added b.ts, added d.ts"],
  [{ since: 1 }, "modified b.ts, deleted c.ts, added d.ts"],
  [{ since: 2 }, ""],
  [{ since: 2, branch: "pr" }, "deleted a.ts, deleted b.ts, deleted d.ts, added p.ts"],
])("the changes for %j are %j", async (query, expected) => {
  const changes = await getAll(server, "/v1/changes", { repo, limit: 2, ...query });
  expect(changes.map(({ change_type, path }) => `${change_type} ${path}`).join(", ")).toBe(expected);
});

test("a change that was undone is none, and a version bump is said to reach every file", async () => {
  const other = newRepo();
  for (const index of [project("a"), project("b"), project("a")]) await upload(server, other, index);
  expect(await get(server, "/v1/changes", { repo: other, since: 1 })).toEqual({ changes: [], versions_changed: false });
  await upload(server, other, { "a.ts": file("a", { version: "2.0.0" }) });
  expect(await get(server, "/v1/changes", { repo: other, since: 1 })).toEqual({ changes: [], versions_changed: true });
});

test("an ETag gets 304 until an upload changes the answer", async () => {
  const { repo_id } = await upload(server, newRepo(), project("a"));
  const route = repoPath(repo_id, "files");
  const headers = { "If-None-Match": (await server.fetch(route)).headers.get("etag") };
  const unchanged = await server.fetch(route, { headers });
  expect([unchanged.status, await unchanged.text()]).toEqual([304, ""]);
  await upload(server, repo_id, project("b"));
  const changed = await server.fetch(route, { headers });
  expect([changed.status, (await changed.json()).data.files[0].path]).toEqual([200, "b.ts"]);
});

test("an index is stale after 30 days, and obsolete after 90", async () => {
  const expected = { 29: "fresh", 31: "stale", 89: "stale", 91: "obsolete" };
  for (const days of Object.keys(expected)) {
    await upload(server, `aged-${days}`, project("a"), { commit: `aged-${days}` });
    await db`update snapshots set created_at = now() - make_interval(days => ${days}) where commit = ${`aged-${days}`}`;
  }
  // A snapshot never changes, so only a server that has not seen these can be told that they are old.
  const later = await startServer({ database: server.database, args: ["--auth-token", "the-token-of-this-test"] });
  onTestFinished(later.stop);
  for (const [days, freshness] of Object.entries(expected)) {
    const { data, meta } = await tryGet(later, repoPath(`aged-${days}`, "meta"));
    expect([data.freshness, meta.freshness]).toEqual([freshness, freshness]);
    expect(Math.round((meta.timestamp - meta.indexed_at) / 86_400)).toBe(Number(days));
  }
});

test("of two deltas racing from one base one wins, and a reader who is paging sees neither", async () => {
  const racing = newRepo();
  const letters = [..."abcdefghij"];
  await upload(server, racing, project(...letters));
  const seen = [];
  let cursor: string | undefined;
  async function readPage() {
    const { data, meta } = await tryGet(server, repoPath(racing, "symbols"), { limit: 1, cursor });
    expect([meta.sync_seq, meta.total]).toEqual([1, 10]);
    seen.push(data.symbols[0].name);
    cursor = meta.cursor;
  }
  const send = (name) => {
    const changes = [change("added", `${name}.ts`), change("deleted", "j.ts")];
    return tryUpload(server, racing, project(name), { base: "c1", commit: name, changes });
  };
  const deltas = await withRepositoryLock(db, racing, async () => {
    const sent = ["x", "y"].map(send);
    await someoneWaits(db);
    await readPage();
    return sent;
  });
  while (seen.length < 6) await readPage();
  const [won, lost] = (await Promise.all(deltas)).sort((a, b) => a.status - b.status);
  while (cursor) await readPage();
  expect(lost).toMatchObject({ status: 409, current_commit: won.data.commit });
  expect(seen).toEqual(letters);
  expect(await names(racing)).toEqual([...letters.slice(0, -1), won.data.commit]);
});

test("a cursor with any character changed, or from another query, gets 400", async () => {
  const { repo_id: twin } = await upload(server, newRepo(), project("a", "b", "c"));
  const route = repoPath(repo, "symbols");
  const { cursor } = (await tryGet(server, route, { limit: 1 })).meta;
  const refusal = async (path, query) => {
    const { status, error } = await tryGet(server, path, { cursor, ...query });
    return `${status} ${error?.code}`;
  };
  const altered = [...cursor].map(
    (char, at) => cursor.slice(0, at) + (char === "A" ? "B" : "A") + cursor.slice(at + 1),
  );
  for (const forged of [...altered, cursor.slice(0, -1), `${cursor}A`, btoa('{"path":"a.ts"}'), "é"]) {
    expect(await refusal(route, { cursor: forged })).toBe("400 invalid_cursor");
  }
  expect(await refusal(repoPath(repo, "files"))).toBe("400 cursor_entity_mismatch");
  expect(await refusal(repoPath(twin, "symbols"))).toBe("400 invalid_cursor");
  for (const query of [{ kind: "class" }, { file: "a.ts" }, { branch: "pr" }, { seq: 1 }]) {
    expect(await refusal(route, query)).toBe("400 invalid_cursor");
  }
  expect(await list(repo, "symbols", { cursor, limit: 50 })).toMatchObject([{ name: "b2" }, { name: "d" }]);
});
