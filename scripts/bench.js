// `npm run bench`: sets up, builds, and runs test/benchmark with the arguments given.
import { runBundled } from "./bundle.js";
import { setUp } from "./set-up.js";

await setUp();
process.exitCode = await runBundled("benchmark");
