import { afterAll, expect, test } from "vitest";
import { card, expectText, link, startBrowser, visit } from "../support/browser.ts";
import { remoteEntry } from "../support/config.ts";
import { fixtureIndex } from "../support/fixtures.ts";
import { upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { knowsOf } from "../support/waiting.ts";

/* The library is on the server that shows the pages, and its user is on the remote `app`. */

const [browser, app] = await Promise.all([startBrowser(), startServer()]);
await upload(app, "acme/shop", await fixtureIndex("shop", { source: true }));
const hub = await startServer({ toml: remoteEntry("app", app) });
afterAll(() => Promise.all([browser.close(), hub.stop(), app.stop()]));
await upload(hub, "acme/money", await fixtureIndex("money", { source: true }));
await knowsOf(hub, "acme/shop");

test("a reference leads into a remote's source, and from there back to the library", async () => {
  const { page } = await visit(browser, hub, "/symbol?name=parseMoney");
  await expectText(card(page, "acme/shop")).toContain("on app");
  await card(page, "acme/shop")
    .getByRole("link", { name: /parseMoney\(price/ })
    .click();
  await expectText(page.locator("main header").first()).toMatch(/acme\/shop on app/);
  await page.locator("main a[data-symbol*='parseMoney']").last().click();
  await expectText(page.locator("main")).toMatch(/Used in acme\/shop and defined in acme\/money/);
});

test("every tab of a remote's repository and of its symbol has an answer", async () => {
  const { page } = await visit(browser, hub, "/repos");
  async function expectTabs(label, expected) {
    for (const [name, text] of Object.entries(expected)) {
      await link(page.getByLabel(label), name).click();
      await expectText(page.locator("main")).toMatch(text);
      expect(await page.getByRole("alert").count()).toBe(0);
    }
  }
  await link(page, "acme/shop").click();
  await expectText(page.locator("main header").first()).toContain("on app");
  await expectTabs("About this repository", {
    Dependencies: /acme\/money/,
    "Link health": /@acme\/money/,
    Unreferenced: /set apart|candidate/i,
    Snapshots: /scip-typescript/,
    Files: /tax\.ts/,
  });
  await page.goto("/symbol?name=withTax");
  await expectTabs("About this symbol", { "Call graph": /times/, Impact: /checkout\.ts/, References: /on app/ });
});

test("while the remote is away, pages name it and claim nothing", async () => {
  await app.stop();
  const { page } = await visit(browser, hub, "/symbol?name=parseMoney&tab=impact");
  await expectText(page.locator("main")).toMatch(/no answer from app/);
  await expectText(page.locator("main")).toMatch(/Risk of a change Low or higher/);
  await page.goto("/file?repo=acme/shop&path=src/tax.ts");
  await expectText(page.getByRole("alert")).toContain("acme/shop is on the server app");
});
