import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** The browser that the tests drive: `SCIPFED_TEST_CHROMIUM`, else the first on PATH. */
export function findChromium() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const paths = ["chromium", "chromium-browser", "google-chrome"].flatMap((name) =>
    folders.map((at) => join(at, name)),
  );
  return process.env.SCIPFED_TEST_CHROMIUM || paths.find((path) => existsSync(path));
}
