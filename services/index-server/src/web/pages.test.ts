import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { loadPages } from "./pages.ts";

const shell = '<script src="./assets/app-1.js">';
let pages: Awaited<ReturnType<typeof loadPages>>;
const ask = (path, headers = {}) => pages(path, { headers });
const browser = { accept: "text/html,application/xhtml+xml,*/*;q=0.8" };

beforeAll(async () => {
  const folder = mkdtempSync(join(tmpdir(), "scipfed-pages-"));
  mkdirSync(join(folder, "web/assets"), { recursive: true });
  const files = { "web/index.html": shell, "web/assets/app-1.js": "script", "web/notes.txt": "no", "up.js": "no" };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  pages = await loadPages(join(folder, "web"));
  return () => rmSync(folder, { recursive: true });
});

test("a browser gets the UI at any page's address, and a program only at the root", async () => {
  expect(await ask("/symbol", browser).text()).toBe(shell);
  expect(await ask("/").text()).toBe(shell);
  expect(ask("/symbol", { accept: "*/*" })).toBeUndefined();
});

test("a page at any depth names its assets from the UI's root", async () => {
  expect(await ask("/repos/", browser).text()).toBe('<script src="../assets/app-1.js">');
  expect(await ask("/a/b/c", browser).text()).toBe('<script src="../../assets/app-1.js">');
  expect(ask("/a".repeat(1000), browser)).toBeUndefined();
});

test("assets are kept for good, while the page that names them is checked each time", () => {
  expect(Object.fromEntries(ask("/assets/app-1.js").headers)).toMatchObject({
    "content-type": "text/javascript; charset=utf-8",
    "cache-control": expect.stringContaining("immutable"),
  });
  const { headers } = ask("/");
  expect(headers.get("cache-control")).toBe("no-cache");
  expect(ask("/").headers.get("etag")).toBe(headers.get("etag"));
  expect(ask("/assets/app-1.js").headers.get("etag")).not.toBe(headers.get("etag"));
});

test.each(["/../up.js", "/assets/../../up.js", "/%2e%2e/up.js", "/notes.txt", "/assets", "/assets/app-0.js"])(
  "%s is not served",
  (path) => expect(ask(path)).toBeUndefined(),
);

test("an asset of an earlier release is missing even to a browser, and is never the page", () => {
  expect(ask("/assets/app-0.js", browser)).toBeUndefined();
});

test("the policy names no source but the origin", () => {
  const policy = ask("/").headers.get("content-security-policy");
  expect(policy).toContain("default-src 'none'");
  expect(new Set(policy.match(/(?<=-src )[^;]+/g))).toEqual(new Set(["'none'", "'self'"]));
});
