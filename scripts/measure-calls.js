// `npm run measure:calls`: runs test/oracles with the arguments given.
import { runBundled } from "./bundle.js";

process.exitCode = await runBundled("oracles");
