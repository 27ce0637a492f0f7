import { createTestDatabase } from "@scipfed/store/testing";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { expectText, expectTexts, link, startBrowser, visit } from "../support/browser.ts";
import { commandFor } from "../support/cli.ts";
import { startEmbeddingEndpoint } from "../support/embedding-endpoint.ts";
import { def, symbolsOf } from "../support/indexes.ts";
import { callTool, upload, withQuery } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { embedded } from "../support/waiting.ts";

const [browser, server] = await Promise.all([startBrowser(), startServer()]);
afterAll(() => Promise.all([browser.close(), server.stop()]));

const lib = (descriptors) => symbolsOf("lib")("src/lib.ts", descriptors);
const library = {
  "src/lib.ts": [
    def(lib("Scaffold#"), 1, { signature: "class Scaffold" }),
    def(lib("Scaffold#route()."), 2),
    def(lib("Scaffold#close()."), 3),
    def(lib("App#"), 4, { signature: "class App", implements: [lib("Scaffold#")] }),
    def(lib("Server#"), 5, { signature: "class Server", implements: [lib("App#")] }),
    def(lib("Server#close()."), 6),
  ],
};
await upload(server, "acme/lib", library);

const open = (path, query = {}) => visit(browser, server, withQuery(path, query));

test("an address with a name opens the symbol, whose supertypes are listed nearest first", async () => {
  const { page } = await open("/symbol", { name: "Server" });
  await expectText(page.locator("h1")).toBe("Server");
  await link(page, "Supertypes").click();
  await expectText(page.getByLabel("Supertypes, nearest first")).toMatch(/App.*Scaffold/);
  await page
    .getByLabel("Supertypes, nearest first")
    .getByRole("link", { name: /Scaffold/ })
    .click();
  await expectText(page.locator("h1")).toBe("Scaffold");
});

test("a name that several symbols have lists them, and one that none has says so", async () => {
  const { page } = await open("/symbol", { name: "close" });
  await expectText(page.locator("h1")).toBe("Several symbols are named close");
  await expect.poll(() => page.getByLabel("Symbols of that name").getByRole("listitem").count()).toBe(2);
  await page.goto(withQuery("/symbol", { name: "absent" }));
  await expectText(page.locator("main")).toContain("No symbol is named absent");
});

test("a search for an inherited member finds it in the type that declares it", async () => {
  const { page } = await open("/", { q: "Server.route" });
  await expectText(page.getByRole("note")).toContain("inherits it");
  await expectText(page.getByLabel("Symbols of that name")).toMatch(/Scaffold.*route|route.*Scaffold/);
});

test("without a model meaning is not offered, and a link that asks for it goes by words and says so", async () => {
  const { page } = await open("/", { q: "close" });
  await expectText(page.getByLabel("Results")).toContain("close");
  await expectTexts(page.getByLabel("Search in").getByRole("link")).toEqual(["Names", "Text"]);
  await page.goto(withQuery("/", { q: "close", mode: "semantic" }));
  await expectText(page.getByRole("note")).toContain("Search by meaning is off on this server");
  await expectText(page.getByLabel("Results")).toContain("close");
});

test("with a model the UI, the command line and MCP search by meaning, and say what is not embedded yet", async () => {
  const endpoint = await startEmbeddingEndpoint({ synonyms: { shut: "close" } });
  onTestFinished(endpoint.close);
  const env = { SCIPFED_EMBEDDINGS_MODEL: "mock", SCIPFED_EMBEDDINGS_URL: endpoint.url };
  const withModel = await startServer({ env });
  onTestFinished(withModel.stop);
  await upload(withModel, "acme/lib", library);
  await embedded(withModel);

  const { page } = await visit(browser, withModel, withQuery("/", { q: "shut", mode: "text" }));
  await link(page, "Search by meaning").click();
  await expectText(page.getByLabel("Results").getByRole("listitem").first()).toContain("close");
  await expectText(page.getByLabel("Search in").locator("[aria-current]")).toBe("Meaning");
  expect(await page.getByRole("note").count()).toBe(0);
  const ask = () => callTool(withModel, "find_code", { question: "shut", limit: 1 });
  expect(await ask()).toMatch(/ranked by meaning and words:\n\nacme\/lib .*\.close\n/);

  endpoint.intercept = ({ input }) => (input.join().includes("laggard") ? { status: 503 } : undefined);
  await upload(withModel, "acme/new", { "a.ts": [def(symbolsOf("new")("a.ts", "laggard()."), 1)] });
  const pending = "acme/new are not embedded yet";
  await page.reload();
  await expectText(page.getByRole("note")).toContain(pending);
  expect(await ask()).toMatch(new RegExp(`in part by words alone:\n.*${pending}`));
  expect(await commandFor(withModel)(["search", "--semantic", "--limit", "1", "shut"])).toMatchObject({
    stdout: expect.stringContaining(".close"),
    stderr: expect.stringContaining(pending),
  });

  endpoint.intercept = () => ({ status: 400 });
  expect(await callTool(withModel, "find_code", { question: "route" })).toMatch(/ranked by words:\n.*\.route\n/s);
});

test("the activity page shows a rebuild until it ends", async () => {
  const database = await createTestDatabase();
  onTestFinished(database.drop);
  const before = await startServer({ database });
  await upload(before, "acme/lib", library).finally(before.stop);
  await database.db`update snapshots set analysis = 1`;
  await database.db`update documents set analysis = 1`;
  // The lock keeps the rebuild from finishing.
  const session = await database.db.reserve();
  await session`begin`;
  await session`select from snapshots for update`;

  const upgraded = await startServer({ database });
  onTestFinished(upgraded.stop);
  const { page } = await visit(browser, upgraded, "/activity");
  try {
    await expectText(page.getByRole("note")).toContain("Rebuilding after an upgrade: 1 snapshot left, in acme/lib.");
  } finally {
    await session`rollback`;
    session.release();
  }
  await expectText(page.locator("main")).not.toContain("Rebuilding");
});
