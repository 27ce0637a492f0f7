import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { readdir, readFile } from "node:fs/promises";
import { extname, join, sep } from "node:path";
import { fileURLToPath } from "node:url";
import type { App, Logger, PageHandler } from "@scipfed/http";

const mediaTypes = new Map([
  [".html", "text/html; charset=utf-8"],
  [".js", "text/javascript; charset=utf-8"],
  [".css", "text/css; charset=utf-8"],
  [".svg", "image/svg+xml"],
  [".woff2", "font/woff2"],
]);

/** Nothing inline, nothing from another origin, and no markup from a string unless the sanitiser made it. */
const contentSecurityPolicy = [
  "default-src 'none'",
  ...["script", "style", "font", "img", "connect"].map((kind) => `${kind}-src 'self'`),
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  "trusted-types dompurify",
].join("; ");

interface StaticFile {
  bytes: Buffer;
  headers: Record<string, string>;
}

function describeFile(path: string, type: string, bytes: Buffer): StaticFile {
  const etag = `"${createHash("sha256").update(bytes).digest("base64url").slice(0, 22)}"`;
  const headers = {
    "content-type": type,
    // Weak, because the bytes may be sent compressed.
    etag: `W/${etag}`,
    // An asset's name holds a hash of its content.
    "cache-control": path.startsWith("/assets/") ? "public, max-age=31536000, immutable" : "no-cache",
    "content-security-policy": contentSecurityPolicy,
    "cross-origin-opener-policy": "same-origin",
    "referrer-policy": "no-referrer",
  };
  return { bytes, headers };
}

/** No page is this deep, and the bound keeps a long path from making a long reply. */
const deepestPage = 32;

/** The page names its assets relative to the UI's root, since only the browser knows under which prefix that is. */
function shellAt(path: string, shell: StaticFile): StaticFile | undefined {
  const depth = path.split("/", deepestPage + 3).length - 2;
  if (depth === 0) return shell;
  if (depth > deepestPage) return undefined;
  const html = shell.bytes.toString().replaceAll('="./', `="${"../".repeat(depth)}`);
  return describeFile("/index.html", "text/html; charset=utf-8", Buffer.from(html));
}

/** Reads the built UI into memory. A request only ever picks among those files, and never names one on disk. */
export async function loadPages(folder: string): Promise<PageHandler> {
  const files = new Map<string, StaticFile>();
  for (const name of await readdir(folder, { recursive: true })) {
    const type = mediaTypes.get(extname(name));
    const path = `/${name.replaceAll(sep, "/")}`;
    if (type) files.set(path, describeFile(path, type, await readFile(join(folder, name))));
  }

  const shell = files.get("/index.html");

  return (path, { headers: { accept = "" } }) => {
    // The UI routes in the browser. A program that mistypes a route gets the API's 404 instead.
    const isPage = path === "/" || (accept.includes("text/html") && !path.startsWith("/assets/"));
    const file = files.get(path) ?? (isPage && shell ? shellAt(path, shell) : undefined);
    return file && new Response(file.bytes, { headers: file.headers });
  };
}

/** Serves the web UI, which the build puts beside the bundled command. Without it the API still works. */
export async function mountWeb({ app, logger }: { app: App; logger: Logger }): Promise<void> {
  const folder = fileURLToPath(new URL("web", import.meta.url));
  if (existsSync(folder)) app.servePages(await loadPages(folder));
  else logger.info("This build has no web UI; npm run build adds it");
}
