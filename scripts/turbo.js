// Runs turbo's tasks, with its telemetry off.
import { runTool } from "./run.js";

process.exitCode = await runTool("turbo", ["run", ...process.argv.slice(2)]);
