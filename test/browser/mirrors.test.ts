import { afterAll, test } from "vitest";
import { entryOf, mirrored, mirroring } from "../mirrors/support.ts";
import { expectText, startBrowser, visit } from "../support/browser.ts";
import { def, symbolsOf } from "../support/indexes.ts";
import { setPrivacy, upload } from "../support/requests.ts";
import { startServer } from "../support/server.ts";
import { expectEventually } from "../support/waiting.ts";

const [browser, origin] = await Promise.all([startBrowser(), startServer()]);
for (const name of ["open", "closed"]) {
  await upload(origin, `acme/${name}`, { "a.ts": [def(symbolsOf(name)("a.ts", "run()."), 1)] });
}
await setPrivacy(origin, "acme/closed", { expose_paths: false });
const hub = await startServer({ toml: mirroring("platform", origin.url, origin.token) });
afterAll(() => Promise.all([browser.close(), origin.stop(), hub.stop()]));

test("pages say where a mirror is from, why a repository stays remote, and when an answer may be out of date", async () => {
  await mirrored(hub, "acme/open");
  await expectEventually(async () => (await entryOf(hub, "acme/closed"))?.not_mirrored).toContain("hides folders");
  const { page } = await visit(browser, hub, "/repos");
  await expectText(page.getByRole("main")).toContain("mirror of platform, synced");
  await expectText(page.getByRole("main")).toContain("Not mirrored: It hides folders");

  await origin.stop();
  await expectEventually(async () => (await entryOf(hub, "acme/open")).mirror.stale).toBeDefined();
  await page.getByRole("link", { name: "acme/open" }).click();
  await expectText(page.getByRole("main")).toContain("mirror of platform, last synced");
  await page.goto("/?q=run");
  await expectText(page.getByRole("main")).toContain(
    "This answer may be out of date: it rests on a mirror of platform",
  );
});
