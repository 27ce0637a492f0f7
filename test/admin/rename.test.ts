import { once } from "node:events";
import { request as httpRequest } from "node:http";
import { json } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import { followHistory, watchChanges, watchFormerNames, withRepositoryLock } from "@scipfed/store";
import { createTestDatabase } from "@scipfed/store/testing";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { project, someoneWaits } from "../ingest/project.ts";
import { commandFor } from "../support/cli.ts";
import { buildIndex, symbolsOf } from "../support/indexes.ts";
import {
  get,
  getAll,
  holderOf,
  repoPath,
  request,
  tryGet,
  tryPost,
  tryUpload,
  upload,
  uploadEnded,
  withQuery,
} from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { rename, sendAsSrc } from "./support.ts";

const toml = `
[indexer]
in_serve = false
[[repos]]
id = "secret/old"
privacy = { mode = "redacted" }
[[repos]]
id = "built/old"
indexing = { url = "unused", schedule = "* * * * * *" }
`;
const database = await createTestDatabase();
const { db } = database;
const server = await startServer({ database, toml });
const reader = await startServer({ database, toml, command: "index-server" });
afterAll(() => Promise.all([server.stop(), reader.stop()]).then(database.drop));

const paths = async (repo, asked = server) => (await getAll(asked, repoPath(repo, "files"))).map(({ path }) => path);
const idOf = async (repo, asked = server) => (await tryGet(asked, repoPath(repo, "meta"))).data?.id;
const idsLike = async (pattern) => (await getAll(server, "/v1/repos", { repo: pattern })).map(({ id }) => id);
const release = (repo, former_id) =>
  request(server, withQuery("/v1/repos/former-ids", { repo, former_id }), { method: "DELETE" });

const symbol = symbolsOf("app")("lib.ts", "a().");
const { paths: documented } = await (await server.fetch("/openapi.json")).json();

/** Every read that can name a repository in its path or its query. */
const reads = Object.entries(documented)
  .filter(([path, { get }]) => path !== "/v1/audit" && get?.parameters.some(({ name }) => name === "repo"))
  .map(([path, { get }]) => ({ path, names: get.parameters.map(({ name }) => name) }));

async function read(asker, { path, names }, repo) {
  const place = names.includes("symbol") ? { symbol } : { path: "a.ts", name: "a" };
  const filled = path.replace("{repo}", encodeURIComponent(repo)).replace("{id}", encodeURIComponent(symbol));
  const since = path === "/v1/export" ? undefined : 1;
  const reply = await asker.fetch(
    withQuery(filled, { repo, q: "a", since, ...(path === "/v1/names" ? { name: "a" } : place) }),
  );
  return { path, status: reply.status, text: (await reply.text()).replace(/"(timestamp|database_bytes)":\d+/g, "") };
}

test("the old id answers every read as the new one does, within the token's patterns", async () => {
  await upload(server, "before/app", project("a"));
  const [oldOnly, newOnly] = await Promise.all(["before/*", "after/*"].map((each) => holderOf(server, "admin", each)));
  for (const route of reads) await read(oldOnly, route, "before/app");
  expect((await rename(server, "before/app", "after/app")).data).toEqual({
    id: "after/app",
    former_ids: ["before/app"],
  });

  expect(reads.length).toBeGreaterThan(20);
  for (const route of reads) {
    const wanted = await read(newOnly, route, "after/app");
    expect(await read(newOnly, route, "before/app")).toEqual(wanted);
    if (route.path !== "/v1/source") expect(wanted.status, `${route.path} ${wanted.text}`).toBe(200);
    // A list that takes patterns is empty. Any other route refuses.
    const { status, text } = await read(oldOnly, route, "before/app");
    expect(text, route.path).toMatch(status === 200 ? /^\{"data":\{"\w+":\[\]/ : /repo_not_allowed/);
    expect(text).not.toContain("after/");
  }
  for (const path of ["/v1/resolve", "/v1/peer/resolve"]) {
    const body = { repo: "before/app", ids: [symbol], ...(path.includes("peer") && { within: [] }) };
    expect((await tryPost(newOnly, path, body)).data.results[0].definitions[0].repo_id).toBe("after/app");
    expect((await tryPost(oldOnly, path, body)).error.code).toBe("repo_not_allowed");
  }
  await expect
    .poll(async () => JSON.stringify(await getAll(oldOnly, "/v1/audit")))
    .toMatch(/request.refused.*repo.renamed/);
  expect(JSON.stringify(await getAll(oldOnly, "/v1/audit"))).not.toContain("after/");
  expect(await getAll(newOnly, "/v1/audit", { action: "repo.renamed" })).toMatchObject([
    { detail: { from: "before/app" } },
  ]);
});

test("every kind of upload to the old id reaches the repository, and none makes another", async () => {
  await upload(server, "from/up", project("a"));
  await rename(server, "from/up", "to/up");
  expect((await upload(server, "from/up", project("b"), { base: "c1", commit: "c2" })).repo_id).toBe("to/up");
  const queued = await upload(server, "from/up", project("c"), { queued: true });
  expect(await uploadEnded(server, queued.upload_id)).toMatchObject({ repo_id: "to/up", state: "succeeded" });
  const { id } = await sendAsSrc(server, { repository: "from/up", commit: "c3" }, gzipSync(buildIndex(project("d"))));
  await uploadEnded(server, id);
  expect(await paths("to/up")).toEqual(["d.ts"]);
  expect((await tryPost(server, "/index/repos", { id: "from/up" })).error.code).toBe("repo_exists");

  const oldOnly = await holderOf(server, "write", "from/*");
  expect((await tryUpload(oldOnly, "from/up", project("x"))).error.code).toBe("repo_not_allowed");
  expect((await tryPost(oldOnly, "/index/repos", { id: "from/up" })).error.code).toBe("repo_not_allowed");
  expect(await idsLike("*/up")).toEqual(["to/up"]);
});

test("every id in a chain of renames answers in every process, also after renaming back", async () => {
  await upload(server, "chain/b", project("a"));
  await expect.poll(() => idOf("chain/b", reader)).toBe("chain/b");
  for (const id of ["chain/a", "chain/c", "chain/b"]) {
    await rename(server, "chain/b", id);
    await expect.poll(() => idOf("chain/b", reader)).toBe(id);
  }
  expect(await Promise.all(["chain/a", "chain/c"].map((id) => idOf(id, reader)))).toEqual(["chain/b", "chain/b"]);
  expect((await get(reader, "/v1/search", { q: "a", repo: "chain/*" })).results).toMatchObject([
    { repo_id: "chain/b" },
  ]);
  expect((await rename(server, "chain/a", "chain/b")).data.former_ids).toEqual(["chain/a", "chain/c"]);
});

test("a name is looked for first in the repository that a former id stands for", async () => {
  for (const repo of ["near/a", "near/old"]) await upload(server, repo, project("twin"));
  await rename(server, "near/old", "near/z");
  const { candidates } = await get(server, "/v1/names", { name: "twin", near: "near/old" });
  expect(candidates[0].repo_id).toBe("near/z");
});

test("a rename needs both ids, and a free one that is valid", async () => {
  for (const repo of ["free/a", "free/b"]) await upload(server, repo, project("a"));
  await rename(server, "free/b", "free/c");
  const admin = await holderOf(server, "admin", "free/*");
  const codeOf = async (from, to) => (await rename(admin, from, to)).error?.code;
  expect(await codeOf("free/a", "elsewhere/a")).toBe("repo_not_allowed");
  expect(await codeOf("free/a", "free/../a")).toBe("invalid_id");
  expect(await codeOf("free/absent", "free/d")).toBe("repo_not_found");
  for (const taken of ["free/b", "free/c"]) expect(await codeOf("free/a", taken)).toBe("repo_exists");
});

test("a former id is free again once it is released, or its repository deleted", async () => {
  await upload(server, "reuse/a", project("a"));
  expect((await commandFor(server)(["repo", "rename", "reuse/a", "reuse/b"])).stdout).toContain(
    "Renamed reuse/a to reuse/b",
  );
  await rename(server, "reuse/b", "reuse/c");
  expect((await commandFor(server)(["repo", "release", "reuse/a"])).stdout).toBe(
    "reuse/a no longer answers for reuse/c.\n",
  );
  expect((await release("reuse/c", "reuse/c")).status).toBe(404);
  await upload(server, "reuse/a", project("x"));
  expect([await paths("reuse/a"), await paths("reuse/b")]).toEqual([["x.ts"], ["a.ts"]]);

  expect((await request(server, repoPath("reuse/b"), { method: "DELETE" })).data.id).toBe("reuse/c");
  await upload(server, "reuse/b", project("y"));
  expect(await idsLike("reuse/*")).toEqual(["reuse/a", "reuse/b"]);
});

test("what the file hides under the old id stays hidden, behind the same aliases", async () => {
  await upload(server, "secret/old", project("payroll"));
  const shown = await getAll(server, repoPath("secret/old", "symbols"));
  expect(shown[0].id).toMatch(/^sym_/);
  await rename(server, "secret/old", "secret/new");
  const restarted = await startServer({ database, toml });
  onTestFinished(restarted.stop);
  await expect.poll(() => idOf("secret/new", reader)).toBe("secret/new");
  for (const asked of [server, reader, restarted]) {
    expect(await getAll(asked, repoPath("secret/new", "symbols"))).toEqual(shown);
  }
  expect((await tryGet(server, "/v1/manifest", { repo: "secret/new" })).error.code).toBe("hidden_by_privacy");
  expect(await idsLike("secret/*")).toEqual(["secret/new"]);
  expect((await release("secret/new", "secret/old")).error.code).toBe("config_repo");
  expect((await request(server, repoPath("secret/new"), { method: "DELETE" })).error.code).toBe("config_repo");
});

test("jobs move with their repository, and its entry under the old id goes on making them", async () => {
  const jobs = (asker = server) => getAll(asker, "/v1/jobs");
  await expect.poll(jobs, { timeout: 10_000 }).toMatchObject([{ repo_id: "built/old" }]);
  await rename(server, "built/old", "built/new");
  const [{ job_id, requests }] = await jobs();
  await expect.poll(async () => (await jobs())[0].requests, { timeout: 10_000 }).toBeGreaterThan(requests);
  for (const repo of ["built/old", "built/new"]) {
    expect((await tryPost(server, "/v1/jobs", { repo })).data).toMatchObject({ job_id, repo_id: "built/new" });
  }
  expect(await jobs(await holderOf(server, "read", "built/old"))).toEqual([]);
});

test("uploads that were queued before a rename are applied once, in order, to the renamed repository", async () => {
  await upload(server, "queue/old", project("a"));
  const { id: parted } = await sendAsSrc(server, {
    repository: "queue/old",
    commit: "c9",
    multiPart: true,
    numParts: 1,
  });
  const [renaming, ...ids] = await withRepositoryLock(db, "queue/old", async () => {
    const started = [rename(server, "queue/old", "queue/new")];
    await someoneWaits(db);
    for (const n of [2, 3]) {
      const options = { queued: true, base: `c${n - 1}`, commit: `c${n}` };
      started.push((await upload(server, "queue/old", project(`f${n}`), options)).upload_id);
    }
    await expect.poll(async () => (await get(server, `/v1/uploads/${started[1]}`)).state).toBe("processing");
    return started;
  });
  expect((await renaming).status).toBe(200);
  const ended = await Promise.all(ids.map((id) => uploadEnded(server, id)));
  expect(ended).toMatchObject([2, 3].map((sync_seq) => ({ repo_id: "queue/new", result: { sync_seq } })));

  const query = { repository: "queue/old", commit: "c9", uploadId: parted };
  await sendAsSrc(server, { ...query, index: 0 }, gzipSync(buildIndex(project("z"))));
  await sendAsSrc(server, { ...query, done: true });
  expect(await uploadEnded(server, parted)).toMatchObject({ repo_id: "queue/new", state: "succeeded" });
  expect(await idsLike("queue/*")).toEqual(["queue/new"]);
});

test.each([
  ["direct", "*", ["b.ts"]],
  ["queued", "*", ["b.ts"]],
  ["direct", "*-old", ["a.ts"]],
  ["queued", "*-old", ["a.ts"]],
])("a %s upload that is arriving during a rename, with a token for %s, leaves %j", async (kind, pattern, files) => {
  const stem = `flight/${kind}${pattern.length}`;
  await upload(server, `${stem}-old`, project("a"));
  const sender = await holderOf(server, "write", pattern);
  const headers = {
    authorization: `Bearer ${sender.token}`,
    expect: "100-continue",
    prefer: kind === "queued" ? "respond-async" : "",
  };
  const sending = httpRequest(server.url + repoPath(`${stem}-old`, "upload"), { method: "POST", headers });
  // The server asks for the body once it has let the request in.
  await once(sending, "continue");
  await rename(server, `${stem}-old`, `${stem}-new`);
  const [reply] = await once(sending.end(buildIndex(project("b"))), "response");
  const { data, error } = await json(reply);
  if (pattern === "*") await uploadEnded(server, data.upload_id);
  else expect(error.code).toBe("repo_not_allowed");
  expect([await idsLike(`${stem}*`), await paths(`${stem}-new`)]).toEqual([[`${stem}-new`], files]);
});

test("once they have been read, former ids are looked up without waiting", async () => {
  const history = await followHistory(database);
  onTestFinished(history.close);
  const changes = watchChanges({ spec: database.spec, db, history });
  onTestFinished(changes.close);
  const presentId = watchFormerNames(db, changes);
  await upload(server, "hot/old", project("a"));
  await rename(server, "hot/old", "hot/new");
  await expect.poll(() => [presentId("hot/old"), presentId("hot/other")]).toEqual(["hot/new", "hot/other"]);
});
