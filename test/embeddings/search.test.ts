import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { startRelay } from "../federation/relay.ts";
import { remoteEntry } from "../support/config.ts";
import { startEmbeddingEndpoint } from "../support/embedding-endpoint.ts";
import { def, symbolsOf } from "../support/indexes.ts";
import { get, readerOf, setPrivacy, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { embedded, eventually } from "../support/waiting.ts";
import { namesOf, semantic, synonyms, testSearchContract, uploadContractData } from "./search-contract.ts";

const [endpoint, relay] = await Promise.all([startEmbeddingEndpoint({ synonyms, dimensions: 100 }), startRelay()]);
const model = `embeddings = { model = "mock", url = "${endpoint.url}", batch_size = 256 }\n`;
const remote = remoteEntry("far", { url: relay.url, token: "far-admin-key" }, { cache_seconds: 60, repos: ["far/*"] });
const [server, hub] = await Promise.all([
  startServer({ toml: model, args: ["--auth-token", "far-admin-key"] }),
  startServer({ toml: model + remote }),
]);
relay.target = server.url;
afterAll(() => Promise.all([server.stop(), hub.stop(), endpoint.close(), relay.close()]));
afterEach(() => {
  endpoint.intercept = undefined;
  relay.intercept = undefined;
});

const id = symbolsOf("lib");
/** A file with a function for each name, documented as given. */
const functions = (docsByName) => ({
  "a.ts": Object.entries(docsByName).map(([name, docs], at) => def(id("a.ts", `${name}().`), at + 1, { docs })),
});

/** Keeps the model from answering the requests that fit, until the returned function is called. */
function hold(fits: (texts: string[]) => boolean): () => void {
  let release: (nothing: undefined) => void;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  endpoint.intercept = ({ input }) => (fits(input) ? released : undefined);
  return () => release(undefined);
}
const areSymbols = (texts) => texts.some((text) => text.includes("\n"));

describe("on plain PostgreSQL", () => {
  beforeAll(() => uploadContractData(server, 2));
  testSearchContract(() => server);
});

test("what is not embedded yet is found by words, and named only to those who may read it", async () => {
  const release = hold(areSymbols);
  await upload(server, "fresh", functions({ late: "A quokka's price." }));
  const reply = await semantic(server, "quokka");
  expect(namesOf(reply)[0]).toBe("late");
  const message = "Some symbols of fresh are not embedded yet, and were searched by words alone.";
  expect(reply.meta.by_words).toEqual([{ reason: "embeddings_pending", message, repo_ids: ["fresh"], repo_count: 1 }]);
  expect((await semantic(server, "quokka", { repo: "tiny" })).meta.by_words).toBeUndefined();
  expect((await semantic(await readerOf(server, "tiny"), "quokka")).meta.by_words).toBeUndefined();
  release();
  await embedded(server);
  expect((await semantic(server, "quokka")).meta.by_words).toBeUndefined();
});

test("documentation stops counting at the moment that it is hidden", async () => {
  await upload(server, "secret", functions({ alpha: "Compress.", omega: "Price." }));
  await embedded(server);
  const ask = (q) => semantic(server, q, { repo: "secret" });
  expect([namesOf(await ask("shrink"))[0], namesOf(await ask("fee"))[0]]).toEqual(["alpha", "omega"]);
  const release = hold((texts) => texts.some((text) => text.includes("alpha")));
  await setPrivacy(server, "secret", { expose_docs: false });
  expect(await ask("fee")).toMatchObject({ data: { results: [] }, meta: { by_words: [{ repo_ids: ["secret"] }] } });
  release();
  await embedded(server);
  expect(namesOf(await ask("fee")).sort()).toEqual(["alpha", "omega"]);
});

test("a failing model leaves search by words, with a note, and only for as long as it fails", async () => {
  endpoint.intercept = () => ({ status: 503, body: "private detail" });
  const reply = await semantic(server, "the price");
  expect(reply.data).toEqual(await get(server, "/v1/search", { q: "the price", mode: "text" }));
  const message = "This server was searched by words alone: the embedding endpoint answered 503.";
  expect(reply.meta.by_words).toEqual([{ reason: "embedding_failed", message }]);
  endpoint.intercept = undefined;
  await expect.poll(async () => (await semantic(server, "the price")).meta.by_words).toBeUndefined();
});

test("a query that is not words is answered", async () => {
  for (const q of ["'); --", "😀", "*"]) expect((await semantic(server, q)).status, q).toBe(200);
  expect((await semantic(server, " ")).error.code).toBe("missing_query");
});

describe("across servers", () => {
  beforeAll(async () => {
    await upload(server, "far/lib", functions({ best: "Erase erase cache cache.", worst: "Nothing of the kind." }));
    await upload(hub, "near", functions({ second: "Erase erase erase." }));
    await Promise.all([embedded(server), embedded(hub)]);
    await eventually(async () => expect(namesOf(await semantic(hub, "best"))).toContain("best"));
  });
  const answerNearest = (status, body) => {
    relay.intercept = (url) => (url.endsWith("/nearest") ? [status, body] : undefined);
  };
  const refusal = (code) => ({ data: null, error: { code, message: "Its own words" } });
  const partial = (data) => ({
    data: { model: "other", results: [], not_embedded: [], ...data },
    meta: { timestamp: 1 },
  });

  test("one model's results are ranked as on one server", async () => {
    const { data, meta } = await semantic(hub, "wipe stash");
    expect(data.results.map(({ symbol, server }) => `${symbol.name} ${server}`)).toEqual([
      "best far",
      "second undefined",
      "worst far",
    ]);
    expect([meta.by_words, meta.incomplete]).toEqual([undefined, undefined]);
    expect(namesOf(await semantic(await readerOf(hub, "near"), "wipe stash"))).toEqual(["second"]);
  });

  test.each([
    ["has no model", 400, refusal("semantic_search_off"), { reason: "semantic_search_off" }],
    ["has a failing model", 200, partial({ failure: "Its own words" }), { reason: "embedding_failed" }],
    ["is still embedding", 200, partial({ not_embedded: ["far/lib", "tiny"] }), { repo_ids: ["far/lib"] }],
  ])(
    "a remote that %s is searched by words and named, and that answer is not kept",
    async (state, status, body, note) => {
      const q = `nothing, ${state}`;
      answerNearest(status, body);
      const reply = await semantic(hub, q);
      expect(namesOf(reply)).toEqual(["worst", "second"]);
      expect(reply.meta.by_words).toMatchObject([{ ...note, server: "far" }]);
      expect(JSON.stringify(reply)).not.toContain("Its own words");
      relay.intercept = undefined;
      expect((await semantic(hub, q)).meta.by_words).toBeUndefined();
    },
  );

  test("a remote that fails is named as missing", async () => {
    answerNearest(500, refusal("internal_error"));
    expect((await semantic(hub, "shrink")).meta.incomplete).toMatchObject([{ server: "far" }]);
  });
});
