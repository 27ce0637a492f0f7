import { afterAll, describe, expect, test } from "vitest";
import { expectText, link, startBrowser, visit } from "../support/browser.ts";
import { fixtureIndex, moneyId } from "../support/fixtures.ts";
import { upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { prefixedWays } from "./support.ts";

/* A visit fails by itself on a request outside the prefix, or a breach of the content security policy. */

const [browser, server] = await Promise.all([startBrowser(), startServer()]);
afterAll(() => Promise.all([browser.close(), server.stop()]));
for (const name of ["money", "shop"]) await upload(server, `acme/${name}`, await fixtureIndex(name, { source: true }));

describe.each(Object.keys(prefixedWays))("the UI under a prefix, behind %s", async (way) => {
  const front = await prefixedWays[way](server);
  afterAll(front.stop);
  const url = `${front.url}/scipfed`;
  const site = { url, token: server.token };

  test("a deep link survives signing in, and its links, Back and a reload stay under the prefix", async () => {
    const deep = `${url}/symbol?${new URLSearchParams({ repo: "acme/money", id: moneyId("src/money.ts", "Money#plus().") })}`;
    const { page, faults } = await visit(browser, site, deep, { token: "" });
    await page.getByLabel("API token").fill(server.token);
    await page.keyboard.press("Enter");
    await expectText(page.locator("h1")).toContain("plus");
    page.on("response", (reply) => reply.status() >= 400 && faults.push(`${reply.status()} ${reply.url()}`));

    await page.evaluate(() => Object.assign(window, { notReloaded: true }));
    await page.locator("a.reference-line").first().click();
    await page.locator("a[data-symbol]").first().waitFor();
    expect(page.url()).toContain(`${url}/file?`);
    expect(await page.evaluate(() => window.notReloaded)).toBe(true);
    await page.reload();
    await page.locator("a[data-symbol]").first().waitFor();
    expect(await page.locator(".brand img").evaluate((icon) => icon.decode().then(() => true))).toBe(true);
    expect(await page.evaluate(async () => (await document.fonts.load("1em 'Inter Variable'")).length)).toBe(1);
    await page.goBack();
    await expectText(page.locator("h1")).toContain("plus");
  });

  test("the prefix without its slash signs in and searches, and every page links and shows commands under it", async () => {
    const { page } = await visit(browser, site, url);
    expect(page.url()).toBe(`${url}/`);
    expect(await page.evaluate(() => Object.keys(localStorage))).toEqual(["scipfed.token/scipfed"]);
    await page.getByRole("searchbox").fill("allocate");
    await page.locator("a.symbol-row").first().waitFor();
    expect(page.url()).toBe(`${url}/?q=allocate`);

    for (const [path, text] of [
      ["/", "acme/shop"],
      ["/repos/", "acme/shop"],
      ["/repo?repo=acme/shop", "tax.ts"],
      ["/dependencies", "acme/money"],
      ["/activity", "acme/shop"],
      ["/no/such/page", "No such page"],
      ["/start", `export SCIPFED_URL=${url} `],
      ["/api", "/v1/search"],
    ]) {
      await page.goto(url + path);
      await expectText(page.locator("main")).toContain(text);
      const links = await page.locator("a[href]").evaluateAll((all) => all.map((one) => one.getAttribute("href")));
      expect(links.filter((href) => !/^(\/scipfed\/|#)/.test(href))).toEqual([]);
    }
    await page.locator("summary", { hasText: "/v1/search" }).first().click();
    await expectText(page.locator(".command pre")).toContain(`curl "${url}/v1/search`);
    await link(page, "Repositories").click();
    await expect.poll(() => link(page, "Repositories").getAttribute("aria-current")).toBe("page");
  });
});
