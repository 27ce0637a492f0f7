// `npm test`: sets up, builds and runs vitest with the arguments given.
import { runTool } from "./run.js";
import { setUp } from "./set-up.js";

await setUp();
process.exitCode = await runTool("vitest", ["run", ...process.argv.slice(2)]);
