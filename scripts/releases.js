// Each release keeps a dump of its database and its OpenAPI document, against which later builds are tested.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./run.js";

const dumps = join(root, "test/release/dumps");
const dumpSuffix = ".json.zst";

export const dumpPath = (version) => join(dumps, version + dumpSuffix);

/** The first release's baseline has no version in its name. */
export const baselinePath = (version) =>
  join(root, "test/openapi", version === "0.1.0" ? "baseline.json" : `baseline-${version}.json`);

/** The versions that have a dump, oldest first. */
export function releases() {
  const names = readdirSync(dumps).filter((name) => name.endsWith(dumpSuffix));
  return names.map((name) => name.slice(0, -dumpSuffix.length)).sort(byVersion);
}

const byVersion = (a, b) => a.localeCompare(b, "en", { numeric: true });

export const currentVersion = () => JSON.parse(readFileSync(join(root, "package.json"), "utf8")).version;

/** The version whose dump and baseline may be written. Throws if a later one has a dump, which makes it history. */
export function versionToWrite(version = currentVersion()) {
  const later = releases().find((release) => byVersion(release, version) > 0);
  if (later === undefined) return version;
  throw new Error(`The files of release ${version} are never rewritten, since ${later} follows it. Raise the version.`);
}
