import { createClient, withWordFallback } from "@scipfed/client";
import { createTestDatabase } from "@scipfed/store/testing";
import { afterAll, expect, test } from "vitest";
import { startRelay } from "../federation/relay.ts";
import { remoteEntry } from "../support/config.ts";
import { startEmbeddingEndpoint } from "../support/embedding-endpoint.ts";
import { fixtureIndex, installedMoneyId, moneyId } from "../support/fixtures.ts";
import { get, getAll, repoPath, tryGet, upload } from "../support/requests.ts";
import { runCli, startServer } from "../support/server.ts";
import { knowsOf } from "../support/waiting.ts";

/* Release 0.1.0 holds the user and this build the library. Each is the other's remote. */

const [relay, endpoint, database] = await Promise.all([
  startRelay(),
  startEmbeddingEndpoint(),
  createTestDatabase({ empty: true }),
]);
const released = await startServer({
  database,
  program: process.env.SCIPFED_RELEASE_BIN,
  toml: remoteEntry("current", { url: relay.url, token: "current-key" }, { refresh_seconds: 0.3 }),
});
await upload(released, "acme/shop", await fixtureIndex("shop", { source: true }));
const current = await startServer({
  env: { SCIPFED_EMBEDDINGS_MODEL: "mock", SCIPFED_EMBEDDINGS_URL: endpoint.url },
  toml: remoteEntry("released", released),
  args: ["--auth-token", "current-key"],
});
relay.target = current.url;
afterAll(() => Promise.all([released.stop(), current.stop(), relay.close(), endpoint.close()]).then(database.drop));
await upload(current, "acme/money", await fixtureIndex("money"));
await Promise.all([knowsOf(released, "acme/money"), knowsOf(current, "acme/shop")]);

const times = { repo: "acme/money", symbol: moneyId("src/money.ts", "Money#times().") };
const usedTimes = { repo: "acme/shop", symbol: installedMoneyId("dist/money.d.ts", "Money#times().") };
const file = { repo: "acme/shop", path: "src/tax.ts" };

test.each([
  ["the release", released],
  ["this build", current],
])("from %s, search, definitions, hovers and references cover both servers", async (_, server) => {
  async function whole(path, query) {
    const { data, meta, error } = await tryGet(server, path, query);
    expect([error, meta?.incomplete?.filter(() => path !== "/v1/hover") ?? []]).toEqual([undefined, []]);
    return Object.values(data).find(Array.isArray);
  }
  const found = await whole("/v1/search", { q: "round", kind: "method" });
  expect(new Set(found.map(({ repo_id }) => repo_id))).toEqual(new Set(["acme/money", "acme/shop"]));
  const byWords = await whole("/v1/search", { q: "value added tax, rounding", mode: "text" });
  expect(byWords[0].symbol.name).toBe("withTax");
  expect(new Set(byWords.map(({ repo_id }) => repo_id))).toEqual(new Set(["acme/money", "acme/shop"]));
  for (const target of [times, usedTimes, { ...file, line: 14, col: 24 }]) {
    for (const path of ["/v1/definition", "/v1/hover"]) {
      expect(await whole(path, target)).toMatchObject([{ symbol: { id: times.symbol } }]);
    }
    const files = (await whole("/v1/references", target)).map(({ from_file }) => from_file);
    expect(files.sort()).toEqual(["src/cart.ts", "src/tax.ts", "test/money.spec.ts"]);
  }
});

test.each([
  ["/v1/impact", times],
  ["/v1/calls", times],
  ["/v1/implementations", times],
  ["/v1/unreferenced", { repo: "acme/money" }],
  ["/v1/dependencies", {}],
])("%s names the release as missing, which is no failure of it", async (path, query) => {
  const reason = "It runs a release that cannot answer this kind of question";
  expect((await tryGet(current, path, query)).meta.incomplete).toEqual([{ server: "released", reason }]);
  expect((await get(current, "/v1/remotes")).remotes).toMatchObject([{ state: "ok", failures: 0 }]);
});

test.each([
  [repoPath(file.repo, "meta"), {}],
  [repoPath(file.repo, "files"), {}],
  [repoPath(file.repo, "refs"), { from_file: file.path }],
  ["/v1/outline", file],
  ["/v1/source", file],
  ["/v1/snapshots", { repo: file.repo }],
  ["/v1/dependencies", file],
])("%s reads the release's repository from this build", async (path, query) => {
  expect(await get(current, path, query)).toEqual(await get(released, path, query));
});

test("the client falls back to words where the release refuses a semantic search", async () => {
  const client = withWordFallback(createClient({ url: released.url, token: released.token }));
  const { data, meta } = await client.get("/v1/search", { q: "value-added tax", mode: "semantic" });
  expect(data.results.map(({ symbol }) => symbol.name)).toContain("withTax");
  expect(meta.by_words).toMatchObject([{ reason: "server_too_old" }]);
});

test("semantic search takes the release's symbols by words, and says so", async () => {
  const { data, meta } = await tryGet(current, "/v1/search", { q: "round", mode: "semantic" });
  expect(new Set(data.results.map(({ repo_id }) => repo_id))).toEqual(new Set(["acme/money", "acme/shop"]));
  expect(meta.by_words).toContainEqual(expect.objectContaining({ server: "released", reason: "semantic_search_off" }));
  expect(meta.incomplete).toBeUndefined();
});

test("an id that both hold is listed once", async () => {
  await upload(current, "acme/shop", await fixtureIndex("shop"));
  const references = await getAll(current, "/v1/references", times);
  expect(references.map(({ server }) => server)).toEqual([undefined, undefined, undefined]);
});

test("doctor says that the remote runs an earlier release", async () => {
  const { stdout } = await runCli(["doctor"], { env: current.env });
  expect(stdout).toMatch(/warn +remote released.*earlier release/s);
});
