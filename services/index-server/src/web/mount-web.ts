import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import type { App, Logger } from "@scipfed/http";
import { loadPages } from "./pages.ts";

/** Serves the web UI, which the build puts beside the bundled command. Without it the API still works. */
export async function mountWeb({ app, logger }: { app: App; logger: Logger }): Promise<void> {
  const folder = fileURLToPath(new URL("web", import.meta.url));
  if (existsSync(folder)) app.servePages(await loadPages(folder));
  else logger.info("This build has no web UI; npm run build adds it");
}
