import { afterAll, expect, test } from "vitest";
import { uploadBrokenLinks } from "../support/broken-links.ts";
import { card, expectText, link, startBrowser, visit } from "../support/browser.ts";
import { def, symbolsOf } from "../support/indexes.ts";
import { upload, withQuery } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const [browser, server] = await Promise.all([startBrowser(), startServer()]);
afterAll(() => Promise.all([browser.close(), server.stop()]));
await uploadBrokenLinks(server);

const open = (path, query = {}, options = {}) => visit(browser, server, withQuery(path, query), options);

test("a dependency that does not fully resolve leads to its cause, its remedy and an example's line", async () => {
  const { page } = await open("/dependencies");
  await link(page, "1 of 3").click();
  await expectText(card(page, "lib 1.0.0")).toMatch(/1 of 3 references resolves.*Likely cause: .*version.*Remedy: /);
  await expectText(card(page, "Fully linked")).toContain("whole 1.0.0 acme/whole");
  await page.getByRole("link", { name: /dropped/ }).click();
  await expect.poll(() => page.url()).toContain("/file?repo=acme/app&path=app/main.ts&line=3");
});

test("the packages that nobody provides are folded, and the page fits a narrow screen", async () => {
  const { page } = await open("/repo", { repo: "acme/app", tab: "links" }, { viewport: { width: 360, height: 740 } });
  const rows = card(page, "Provided by no repository that you may read").locator("li.row");
  await expect.poll(() => rows.count()).toBe(5);
  await page.getByRole("button", { name: "Show all 12" }).click();
  await expect.poll(() => rows.count()).toBe(12);
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(360);
});

test("a repository that uses no package says so", async () => {
  const { page } = await open("/repo", { repo: "acme/whole", tab: "links" });
  await expectText(page.locator(".empty")).toContain("no reference into another package");
});

test("a gap that the server finds is shown beside the empty answer, and leads to the page", async () => {
  const lib = (descriptors) => symbolsOf("lib", "3.0.0")("lib.ts", descriptors);
  const moved = [def(lib("kept()."), 1), def(lib("Moved/dropped()."), 2)];
  await upload(server, "acme/lib", { "lib.ts": moved }, { commit: "c2" });
  const { page } = await open("/symbol", { name: "dropped" });
  await expectText(page.locator(".empty")).toContain("No references were found");
  await expectText(page.getByRole("note")).toContain("acme/app has 2 references into lib that resolve to nothing");
  await link(page, "See why").click();
  await expectText(card(page, "lib 1.0.0")).toContain("dropped");
});
