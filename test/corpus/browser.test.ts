import { readFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished, test } from "vitest";
import { card, expectText, startBrowser, visit } from "../support/browser.ts";
import { upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

test("search for a symbol, open it, and follow a reference from flask to its definition in werkzeug", async () => {
  const [browser, server] = await Promise.all([startBrowser(), startServer()]);
  onTestFinished(() => Promise.all([browser.close(), server.stop()]));
  for (const [repo, version] of Object.entries({ flask: "3.1.0", werkzeug: "3.1.3" })) {
    const bytes = readFileSync(join(process.env.SCIPFED_CORPUS_DIR, `${repo}-${version}.scip.zst`));
    await upload(server, `pallets/${repo}`, bytes, { headers: { "Content-Encoding": "zstd" } });
  }

  const { page } = await visit(browser, server, "/");
  await page.getByLabel("Search symbols").pressSequentially("Flask.create_url_adapter");
  await page.keyboard.press("Enter");
  await expectText(page.locator("h1")).toBe("create_url_adapter");

  // A docstring's indentation does not turn its paragraphs into code.
  await expectText(page.locator(".prose > p")).toContain("versionchanged");

  // The index has no source text, so the definition's line stands as the list of what it uses.
  await page.locator(".facts a", { hasText: "flask/app.py" }).click();
  await page
    .locator("section", { hasText: "Used on line" })
    .getByRole("link", { name: /MapAdapter/ })
    .click();
  await expectText(page.locator("h1")).toBe("MapAdapter");
  await expectText(page.getByRole("note")).toContain("Used in pallets/flask and defined in pallets/werkzeug");
  await expectText(card(page, "pallets/flask")).toMatch(/version match.*app\.py.*line 425/);

  await page.locator(".facts a", { hasText: "routing/map.py" }).click();
  await expectText(page.locator(".facts")).toContain("pallets/werkzeug");
  await expectText(card(page, "Defined on line 382")).toContain("MapAdapter");
});
