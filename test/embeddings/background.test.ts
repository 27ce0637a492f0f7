import { join } from "node:path";
import { createTestDatabase, type TestDatabase } from "@scipfed/store/testing";
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { type MockEndpoint, startEmbeddingEndpoint } from "../support/embedding-endpoint.ts";
import { def, symbolsOf } from "../support/indexes.ts";
import { get, repoPath, setPrivacy, upload } from "../support/requests.ts";
import { makeScratch, runCli, startServer, type TestServer } from "../support/server.ts";
import { embedded, pendingEmbeddings } from "../support/waiting.ts";

const token = "endpoint-secret-4711";
const id = symbolsOf("lib");
let database: TestDatabase;
let endpoint: MockEndpoint;
let server: TestServer;

function start({ model = "first", command = undefined, more = "" } = {}) {
  const toml = `
    retention = { interval_seconds = 0.2, grace_seconds = 0 }
    embeddings = { model = "${model}", url = "${endpoint.url}", batch_size = 4 }
    ${more}`;
  return startServer({ command, database, toml, env: { SCIPFED_EMBEDDINGS_TOKEN: token } });
}

beforeAll(async () => {
  [database, endpoint] = await Promise.all([createTestDatabase(), startEmbeddingEndpoint()]);
  server = await start();
});
afterAll(async () => {
  await server?.stop();
  await Promise.all([endpoint?.close(), database?.drop()]);
});
beforeEach(() => {
  endpoint.intercept = undefined;
  endpoint.requests.length = 0;
});

/** A file with a function of each name. */
const file = (path, ...names) => ({
  [path]: names.map((name, at) =>
    def(id(path, `${name}().`), at + 1, { signature: `function ${name}(amount)`, docs: `About ${name}.` }),
  ),
});
const numbered = (stem, count) => Array.from({ length: count }, (_, at) => `${stem}${at}`);

const isSample = (text) => text.startsWith("scipfed checks");
const sentTexts = () => endpoint.texts().filter((text) => !isSample(text));
const sentNames = () => sentTexts().map((text) => text.split("\n")[0]);

/** The numbers of links that search reads, of vectors, and of vectors to which no link leads. */
async function stored() {
  const [counts] = await database.db`
    select (select count(*) from embedded_symbols where recipe >= 0) as links, count(*) as vectors,
      count(*) filter (where key not in (select key from embedded_symbols)) as unused from embeddings`;
  return counts;
}

async function remove(...repos) {
  for (const repo of repos) expect((await server.fetch(repoPath(repo), { method: "DELETE" })).ok).toBe(true);
}

async function removeAll() {
  await remove(...Object.keys(await pendingEmbeddings(server)));
  await expect.poll(stored).toEqual({ links: 0, vectors: 0, unused: 0 });
}

/** Holds back the answers to the batches of symbols after the first `passed`, until the result is called. */
function holdBatches(passed = 0) {
  let release = () => {};
  const released = new Promise((resolve) => (release = resolve));
  let seen = 0;
  endpoint.intercept = ({ input }) => (!isSample(input[0]) && ++seen > passed ? released : undefined);
  return () => release();
}

test("an upload does not wait, and each distinct text is embedded once for all snapshots and repositories", async () => {
  const release = holdBatches();
  const [a, b] = [file("a.ts", "parseDate", "shared"), file("b.ts", "shared", "other")];
  await upload(server, "one", { ...a, ...b });
  expect(await pendingEmbeddings(server)).toEqual({ one: 4 });
  await expect.poll(async () => (await server.fetch("/metrics")).text()).toMatch(/^scipfed_embeddings_pending.* 4$/m);
  release();
  await embedded(server);
  expect(endpoint.requests.at(-1)).toMatchObject({ url: "/v1/embeddings", authorization: `Bearer ${token}` });
  expect(sentTexts()).toContain("parse Date\nfunction parseDate(amount)\nAbout parseDate.");

  await upload(server, "two", file("moved.ts", "shared", "own"));
  await upload(server, "one", file("b.ts", "shared", "added"), {
    base: "c1",
    commit: "c2",
    changes: [{ path: "b.ts", change_type: "modified" }],
  });
  await upload(server, "one", file("c.ts", "unsearched"), { commit: "t1", query: { branch: "topic" } });
  await embedded(server);
  await expect.poll(stored).toEqual({ links: 6, vectors: 5, unused: 0 });

  await upload(server, "one", { ...a, ...b }, { commit: "revert" });
  await embedded(server);
  expect(sentNames().sort()).toEqual(["added", "other", "own", "parse Date", "shared"]);

  await remove("one");
  await expect.poll(stored).toEqual({ links: 2, vectors: 2, unused: 0 });
  await removeAll();
});

describe("privacy", () => {
  const secretive = {
    "vault/keys.ts": [
      def(id("vault/keys.ts"), 1, { signature: 'module "vault/keys.ts"' }),
      def(id("vault/keys.ts", "unlock()."), 2, {
        signature: "function unlock(sigword)",
        docs: "Docword, in vault/keys.",
      }),
    ],
  };

  test.each([
    [{ expose_docs: false }, /Docword/, /sigword/],
    [{ expose_signatures: false }, /sigword/, /Docword/],
    [{ expose_paths: false }, /vault/, /Docword/],
    [{ path_prefix_strip: "vault" }, /vault/, /Docword/],
    [{ mode: "redacted" }, /./, /^$/],
  ])("with %j, nothing like %s is sent", async (privacy, hidden, shown) => {
    await upload(server, "private", { "empty.ts": [] });
    await setPrivacy(server, "private", privacy);
    await upload(server, "private", secretive, { commit: "c2" });
    await embedded(server);
    expect(sentTexts().join(" ")).not.toMatch(hidden);
    expect(sentTexts().join(" ")).toMatch(shown);
    await removeAll();
  });

  test("a field that is hidden midway is in no later batch, and its vectors are deleted", async () => {
    const release = holdBatches(1);
    await upload(server, "private", file("a.ts", ...numbered("step", 20)));
    await expect.poll(() => sentTexts().length).toBe(8);
    await setPrivacy(server, "private", { expose_docs: false });
    expect(await pendingEmbeddings(server)).toEqual({ private: 20 });
    release();
    await embedded(server);
    expect(sentTexts().filter((text) => text.includes("About"))).toHaveLength(8);
    await expect.poll(stored).toEqual({ links: 20, vectors: 20, unused: 0 });
    await removeAll();
  });
});

test("after kill -9 only the unfinished batch is sent again, and two processes share the rest", async () => {
  holdBatches(2);
  await upload(server, "one", file("a.ts", ...numbered("step", 30)));
  await expect.poll(() => sentTexts().length).toBe(12);
  await server.kill();

  const release = holdBatches();
  const other = await start({ command: "ingest" });
  try {
    server = await start();
    // Each of the two now holds a batch of its own.
    await expect.poll(() => sentTexts().length).toBe(20);
    release();
    await embedded(server);
  } finally {
    await other.stop();
  }
  expect([sentTexts().length, new Set(sentTexts()).size]).toEqual([34, 30]);
  await removeAll();
});

describe("a failing endpoint", () => {
  test("its cause is logged without the token, and the work is done once it is back", async () => {
    endpoint.intercept = ({ authorization }) => ({ status: 401, body: `Wrong key in ${authorization}` });
    await upload(server, "one", file("a.ts", "first", "second"));
    await expect.poll(server.stderr).toMatch(/answered 401; check embeddings.token.*Wrong key in Bearer/);
    expect(await pendingEmbeddings(server)).toEqual({ one: 2 });
    endpoint.intercept = undefined;
    await embedded(server);
    await expect.poll(server.stderr).toContain("Embedding works again");
    expect(server.output()).not.toContain(token);
    await removeAll();
  });

  test("nothing is sent before its Retry-After has passed", async () => {
    const times = [];
    endpoint.intercept = () =>
      times.push(Date.now()) === 1 ? { status: 429, headers: { "retry-after": "2" } } : undefined;
    await upload(server, "one", file("a.ts", "first"));
    await embedded(server);
    expect(times[1] - times[0]).toBeGreaterThan(1900);
    await removeAll();
  });

  test("a text that it refuses holds up no other, and stays pending until it is accepted", async () => {
    endpoint.intercept = ({ input }) => (input.some((text) => /poison/.test(text)) ? { status: 400 } : undefined);
    await upload(server, "one", file("a.ts", "poison", "first", "second"));
    await expect.poll(server.stderr).toMatch(/"symbol":"poison".*"outcome":"left out"/);
    await expect.poll(() => pendingEmbeddings(server)).toEqual({ one: 1 });
    endpoint.intercept = undefined;
    await embedded(server);
    await removeAll();
  });
});

test("a mirror is embedded here, and a restored backup needs nothing embedded again", async () => {
  const remote = await startServer({ env: { SCIPFED_AUTH_TOKEN: "admin" } });
  onTestFinished(remote.stop);
  await upload(remote, "far", file("a.ts", "first", "second"));
  expect(await pendingEmbeddings(remote)).toEqual({ far: undefined });
  await server.stop();
  const more = `remotes = [{ name = "remote", url = "${remote.url}", mirror = true }]`;
  server = await start({ more });
  await expect.poll(stored).toEqual({ links: 2, vectors: 2, unused: 0 });
  await embedded(server);

  const scratch = makeScratch();
  onTestFinished(scratch.remove);
  const [backup, options] = [join(scratch.path, "backup"), { env: { SCIPFED_DATABASE_URL: database.url } }];
  expect(await runCli(["backup", backup], options)).toMatchObject({ code: 0 });
  expect(await runCli(["restore", backup, "--replace"], options)).toMatchObject({ code: 0 });
  await expect.poll(() => upload(server, "near", file("b.ts", "first", "third"))).toBeDefined();
  await expect.poll(stored).toEqual({ links: 4, vectors: 3, unused: 0 });
  expect(sentNames().sort()).toEqual(["first", "second", "third"]);

  await server.stop();
  server = await start();
  await removeAll();
});

test("another model, or another dimension under the same name, replaces every vector", async () => {
  const dimensions = async () =>
    (await database.db`select distinct length(vector) from embeddings`).map(({ length }) => length);
  await upload(server, "one", file("a.ts", "first", "second"));
  await embedded(server);
  await server.stop();

  const release = holdBatches();
  endpoint.dimensions = 32;
  server = await start({ model: "second" });
  expect(await pendingEmbeddings(server)).toEqual({ one: 2 });
  release();
  await embedded(server);
  await expect.poll(dimensions).toEqual([32]);

  endpoint.dimensions = 48;
  await upload(server, "two", file("a.ts", "third"));
  await embedded(server);
  expect([await dimensions(), await stored()]).toEqual([[48], { links: 3, vectors: 3, unused: 0 }]);
  expect(server.stderr()).toContain("The model has changed under its name");

  endpoint.dimensions = 16;
  await get(server, "/v1/search", { q: "first", mode: "semantic" });
  await expect.poll(dimensions).toEqual([16]);
});
