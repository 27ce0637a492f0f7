// `npm run openapi:baseline`: keeps docs/openapi.json as the baseline of the version in package.json.
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { baselinePath, versionToWrite } from "./releases.js";
import { root } from "./run.js";

copyFileSync(join(root, "docs/openapi.json"), baselinePath(versionToWrite()));
