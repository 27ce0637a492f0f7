import { afterAll, expect, test } from "vitest";
import { card, expectText, link, startBrowser, visit } from "../support/browser.ts";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { lacking, withNotes } from "../support/notes.ts";
import { upload, withQuery } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const [browser, server] = await Promise.all([startBrowser(), startServer()]);
afterAll(() => Promise.all([browser.close(), server.stop()]));

const lib = (descriptors) => symbolsOf("lib")("lib.ts", descriptors);
await upload(server, "acme/lib", {
  "lib.ts": [def(lib("Idle#"), 1), def(lib("Idle#wait()."), 2), def(lib("busy()."), 3)],
});
await upload(server, "acme/app", { "use.ts": Array.from({ length: 101 }, (_, at) => ref(lib("busy()."), at + 1)) });

const unresolved = { reason: "unresolved", repo_id: "acme/app", package: "lib", references: 9 };
const sentence = "acme/app has 9 references into lib that resolve to nothing";

/** Opens a page whose replies from some routes are changed on their way, as a later server might give them. */
async function openChanged(routes: RegExp, change, path, query = {}) {
  const { page } = await visit(browser, server, "/start");
  await page.route(routes, async (route) => {
    const response = await route.fetch();
    const reply = await response.json();
    change(reply, new URL(route.request().url()).searchParams);
    await route.fulfill({ response, json: reply });
  });
  await page.goto(withQuery(path, query));
  return page;
}

const withGaps = (name, gapsOf) =>
  openChanged(
    /\/v1\/(references|calls|impact|implementations|supertypes)\?/,
    ({ meta }, query) => Object.assign(meta, { gaps: gapsOf(query) }),
    "/symbol",
    { name },
  );

test("no tab says that there is nothing without the gap beside it", async () => {
  const page = await withGaps("Idle.wait", (query) =>
    query.get("direction") === "callees" ? undefined : [unresolved],
  );
  for (const [tab, sought] of [
    ["Call graph", "calls"],
    ["Implementations", "implementations"],
    ["Supertypes", "supertypes"],
    ["Impact", "uses"],
    ["References", "references"],
  ]) {
    await link(page, tab).click();
    await expectText(page.locator(".empty")).toContain(`No ${sought} were found There may still be some`);
    await expectText(page.getByRole("note")).toBe(`This answer may be incomplete: ${sentence}. See why`);
  }
});

test("a list keeps the gaps of earlier pages, and shows a reason that it does not know as text", async () => {
  const page = await withGaps("busy", (query) => [query.has("cursor") ? { reason: "<b>later</b>" } : unresolved]);
  await page.getByRole("button", { name: "Show more references" }).click();
  await expectText(page.getByRole("note")).toMatch(new RegExp(`${sentence}.*the server reports <b>later</b>`));
});

test("a file and a list of namesakes show the server's doubts", async () => {
  const doubted = ({ data, meta }) =>
    Object.assign(data, { ambiguous: true }) && Object.assign(meta, { gaps: [unresolved] });
  const page = await openChanged(/\/v1\/(outline|names)\?/, doubted, "/file", { repo: "acme/lib", path: "lib.ts" });
  await expectText(page.getByRole("note")).toContain(sentence);
  await page.goto("/symbol?name=busy");
  await expectText(page.getByRole("main")).toMatch(new RegExp(`Several symbols are named busy.*${sentence}`));
});

test("the latest uploads are not claimed to be those of all repositories when the list was cut", async () => {
  const page = await openChanged(/\/v1\/repos(\?|$)/, ({ meta }) => Object.assign(meta, { has_more: true }), "/");
  await expectText(page.getByRole("heading", { level: 2 })).toMatch(/^Recently indexed, of the first \d repositories$/);
});

test("a low risk is a lower bound beside a gap", async () => {
  const doubted = ({ data, meta }) =>
    Object.assign(data, { risk: "low" }) && Object.assign(meta, { gaps: [unresolved] });
  const page = await openChanged(/\/v1\/impact\?/, doubted, "/symbol", { name: "busy", tab: "impact" });
  await expectText(page.locator(".toned")).toBe("Low or higher");
});

test("a match is shown with its rule", async () => {
  const ruled = ({ data }) => {
    for (const reference of data.references) Object.assign(reference, { match: "declaration", rule: "source_twin" });
  };
  const page = await openChanged(/\/v1\/references\?/, ruled, "/symbol", { name: "busy" });
  await expectText(card(page, "acme/app")).toContain("declaration match: source twin");
});

test.each([
  [101, "all"],
  [92, "92 of 101"],
  [undefined, "not counted"],
])("a dependency with %s references resolved says %s", async (resolved, text) => {
  const page = await openChanged(
    /\/v1\/dependencies\?/,
    ({ data }) => Object.assign(data.edges[0], { resolved }),
    "/dependencies",
  );
  await expectText(page.locator("td[data-label=Resolved]")).toBe(text);
  expect(await page.getByLabel("Dependency graph").textContent()).toContain(resolved === 92 ? "92 of 101" : "101 ref");
});

test("a repository whose index lacks files says how many and why, as text", async () => {
  await upload(server, "acme/half", withNotes({ "a.ts": [] }, { coverage: lacking(1, "<b>.ts") }));
  const { page } = await visit(browser, server, "/repos");
  await expectText(page.locator(".badge", { hasText: "indexed" })).toBe("50% indexed");
  await link(page, "acme/half").click();
  await expectText(page.locator(".facts")).toContain("covers 1 of 2 source files (50%)");
  await expectText(page.getByRole("note")).toContain("1 file not indexed (<b>.ts): secret/tsconfig.json excludes them");
});
