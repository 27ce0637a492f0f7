import { type Browser, type BrowserContextOptions, chromium, type Locator, type Page } from "playwright-core";
import { expect, onTestFinished } from "vitest";
import { findChromium } from "../../scripts/programs.js";
import { makeScratch } from "./cli.ts";
import type { TestServer } from "./server.ts";

/** A browser in which no name resolves, so that it reaches nothing but loopback. */
export async function startBrowser(): Promise<Browser> {
  // Whatever its profile, Chromium keeps crash reports and desktop settings in these.
  const home = makeScratch();
  const browser = await chromium.launch({
    executablePath: findChromium(),
    args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    env: { ...process.env, XDG_CONFIG_HOME: home.path, XDG_CACHE_HOME: home.path },
  });
  const close = browser.close.bind(browser);
  return Object.assign(browser, { close: () => close().finally(home.remove) });
}

const isUnder = (root: string, url: string): boolean =>
  url.startsWith(root) && /^([/?#]|$)/.test(url.slice(root.length));

interface Visit {
  page: Page;
  /** Requests outside the server's URL, breaches of the content security policy, uncaught errors and dialogs. */
  faults: string[];
}

/**
 * Opens a path in a new profile, by a link that holds `token` unless that is empty. The test fails if it ends with
 * faults, so one that causes some on purpose takes them out.
 */
export async function visit(
  browser: Browser,
  server: Pick<TestServer, "url" | "token">,
  path: string,
  { token = server.token, ...options }: BrowserContextOptions & { token?: string } = {},
): Promise<Visit> {
  const context = await browser.newContext({ baseURL: server.url, ...options });
  context.setDefaultTimeout(20_000);
  const faults: string[] = [];
  context.on("request", (request) => !isUnder(server.url, request.url()) && faults.push(request.url()));
  context.on("weberror", (error) => faults.push(error.error().message));
  context.on("console", (line) => /Content Security Policy|Trusted/.test(line.text()) && faults.push(line.text()));
  context.on("dialog", (dialog) => faults.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
  onTestFinished(async () => {
    await context.close();
    expect(faults).toEqual([]);
  });
  const page = await context.newPage();
  await page.goto(token ? `${path}#token=${token}` : path);
  // A token is kept only once the server has accepted it, and leaving the page before that would lose it.
  if (token && token === server.token)
    await expect.poll(() => page.evaluate(() => localStorage.length)).toBeGreaterThan(0);
  return { page, faults };
}

/** Waits until an element's text, with its white space collapsed, passes the matcher that follows. */
export const expectText = (locator: Locator) =>
  expect.poll(async () => (await locator.allInnerTexts()).join(" ").replace(/\s+/g, " ").trim());

/** The same for the list of several elements' texts. */
export const expectTexts = (locator: Locator) => expect.poll(() => locator.allTextContents());

export const link = (within: Page | Locator, name: string): Locator => within.getByRole("link", { name, exact: true });

/** The card under a heading. */
export const card = (page: Page, title: string): Locator =>
  page.locator("section", { has: page.getByRole("heading", { name: title, exact: true }) });
