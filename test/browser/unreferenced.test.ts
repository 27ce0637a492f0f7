import { afterAll, test } from "vitest";
import { expectText, link, startBrowser, visit } from "../support/browser.ts";
import { def, symbolsOf } from "../support/indexes.ts";
import { upload, withQuery } from "../support/requests.ts";
import { startServer } from "../support/server.ts";

const [browser, server] = await Promise.all([startBrowser(), startServer()]);
afterAll(() => Promise.all([browser.close(), server.stop()]));

test("a repository lists its candidates for deletion, and on request what is set apart", async () => {
  const id = (descriptors) => symbolsOf("lib")("a.ts", descriptors);
  await upload(server, "lib", { "a.ts": [def(id("forgotten()."), 1), def(id("main()."), 2)] });
  const { page } = await visit(browser, server, withQuery("/repo", { repo: "lib", tab: "unreferenced" }));
  const list = page.getByLabel("Unreferenced definitions");
  await expectText(list).toMatch(/^(?!.*main).*forgotten/s);
  await expectText(page.locator("main")).toContain("Set apart: 1 entry point.");
  await link(page, "All").click();
  await expectText(list).toMatch(/forgotten.*main.*entry point/s);
});
