import type { Browser } from "playwright-core";
import { beforeAll, describe, expect, test } from "vitest";
import { card, expectText, link, startBrowser, visit } from "../support/browser.ts";
import { def, ref, symbolsOf } from "../support/indexes.ts";
import { startReceiver } from "../support/receiver.ts";
import { request, upload } from "../support/requests.ts";
import { startServer, type TestServer } from "../support/server.ts";

let browser: Browser;
let server: TestServer;

beforeAll(async () => {
  [browser, server] = await Promise.all([startBrowser(), startServer()]);
  return () => Promise.all([browser.close(), server.stop()]);
});

test("the start-up message's link signs in, and the first-run page gives way to the first upload", async () => {
  const printed = server.stdout().match(/Browse:\s+(\S+)/)[1];
  const { page } = await visit(browser, server, printed, { token: "" });
  await expectText(page.locator("h1")).toBe("Upload your first index");
  expect(page.url()).toBe(`${server.url}/`);
  await expectText(page.locator("main")).toContain(`${server.url}/index/repos/acme/app/upload`);
  expect(await page.content()).not.toContain(server.token);

  await upload(server, "acme/app", { "a.ts": [def(symbolsOf("app")("a.ts", "start()."), 1)] });
  await expectText(page.locator(".tile")).toContain("acme/app");
  await page.reload();
  await page.getByRole("button", { name: "Sign out" }).click();
  await expectText(page.locator("h1")).toBe("Sign in");
  expect(await page.evaluate(() => localStorage.length)).toBe(0);
});

test("a shared link survives signing in, and a revoked token ends the session", async () => {
  const body = JSON.stringify({ name: "browser", scopes: ["read"] });
  const { data } = await request(server, "/v1/tokens", { method: "POST", body });
  const { page } = await visit(browser, server, "/activity?tab=jobs", { token: "" });
  await page.getByLabel("API token").fill("wrong");
  await page.keyboard.press("Enter");
  await page.getByRole("alert").waitFor();
  await page.getByLabel("API token").fill(data.token);
  await page.keyboard.press("Enter");
  await expectText(page.locator("h2")).toBe("No indexing jobs");

  await server.fetch(`/v1/tokens/${data.key_id}`, { method: "DELETE" });
  await link(page, "Repositories").click();
  await expectText(page.getByRole("alert")).toMatch(/Your token was refused.*revoked/);
});

describe("text from an index", () => {
  let outside: Awaited<ReturnType<typeof startReceiver>>;
  beforeAll(async () => {
    outside = await startReceiver();
    return outside.close;
  });

  test("shows as text in a name, a path, a signature, a doc comment and the source", async () => {
    const tag = "<script>alert(1)</script>";
    const [name, path] = [`evil${tag}`, `src/${tag}<img src=x onerror=alert(2)>.ts`];
    const [evil, caller] = [`\`${name}\`().`, "caller()."].map((descriptor) => symbolsOf("evil")(path, descriptor));
    const docs = [
      `**Bold** ${tag} <img src="${outside.url}/tag" onerror="alert(3)">`,
      `![pixel](${outside.url}/image) [run](javascript:alert(4)) [home](/sign-in) [site](${outside.url}/site)`,
    ].join("\n\n");
    await upload(server, "evil", {
      [path]: {
        text: `${name}\ncaller\n${name}()\n`,
        occurrences: [
          def(evil, 1, { docs, signature: `function ${name}()`, width: name.length, until: 1 }),
          def(caller, 2, { until: 3 }),
          ref(evil, 3, { width: name.length }),
        ],
      },
    });

    const { page } = await visit(browser, server, "/?q=evil");
    async function expectShown(locator, text) {
      await expect.poll(async () => (await locator.allTextContents()).join(" ")).toContain(text);
      expect(await page.locator("main :is(script, img, [onerror])").count()).toBe(0);
    }
    await expectShown(page.getByLabel("Results"), path);
    await page.getByLabel("Results").getByRole("link").first().click();
    await expectShown(page.locator("h1"), name);
    await expectShown(page.locator(".prose strong"), "Bold");
    await expectShown(page.locator(".prose"), `${tag} <img src=`);
    await expectShown(page.locator(".signature"), name);
    await expectShown(card(page, "evil"), `${name}()`);
    const targets = await page.locator(".prose a").evaluateAll((links) => links.map(({ href }) => href));
    expect(targets.filter((href) => !href.includes("/tag"))).toEqual([`${outside.url}/image`, `${outside.url}/site`]);

    await link(page, "Call graph").click();
    await expectShown(page.locator(".node"), name);
    await page.locator(".facts a[href^='/file']").click();
    await link(page.locator(".source"), name).last().hover();
    await expectShown(page.getByLabel("Symbol preview"), `${tag} <img src=`);
    await expectShown(page.getByLabel("Outline"), name);
    await link(page.locator(".facts"), "evil").click();
    await expectShown(page.locator(".file-grid"), "<img src=x onerror=alert(2)>.ts");
    expect(outside.received).toEqual([]);
  });

  test("could neither run nor fetch anything if it did become markup", async () => {
    const { page, faults } = await visit(browser, server, "/repos");
    await page.locator("h1").waitFor();
    const outcomes = await page.evaluate(async (url) => {
      const attempts = {
        markup: () => Object.assign(document.createElement("div"), { innerHTML: "<b>bold</b>" }),
        script: () => Object.assign(document.createElement("script"), { text: "alert(1)" }),
        image: () => Object.assign(new Image(), { src: `${url}/image` }).decode(),
        fetch: () => fetch(url, { mode: "no-cors" }),
      };
      const settled = await Promise.allSettled(Object.values(attempts).map(async (attempt) => attempt()));
      return settled.map(({ status }) => status);
    }, outside.url);
    expect(outcomes).toEqual(["rejected", "rejected", "rejected", "rejected"]);
    expect(outside.received).toEqual([]);
    await page.close();
    expect(faults.splice(0).join("\n")).toMatch(/(?=.*img-src)(?=.*connect-src)/s);
  });
});
