import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { findChromium } from "./scripts/chromium.js";
import { findNginx } from "./scripts/proxy.js";

// These two suites need files from outside the repository, and join the run when a variable says where those are.
const outside = { "test/corpus/**": process.env.SCIPFED_CORPUS_DIR, "test/peer/**": process.env.CKB_BIN };
// This one runs the proxy's configuration, and joins the run where nginx is installed.
outside["test/proxy/**"] = findNginx();
// And these where Chromium is.
outside["test/{browser/**,corpus/browser.test.ts,proxy/prefix-browser.test.ts}"] = findChromium();

export default defineConfig({
  test: {
    include: ["{packages,services}/*/src/**/*.test.{ts,tsx}", "test/**/*.test.ts"],
    exclude: ["**/node_modules/**", ...Object.keys(outside).filter((suite) => !outside[suite])],
    globalSetup: "test/support/global-setup.ts",
    // Many tests wait on a lease, a timer or another process, so there are more workers than cores.
    maxWorkers: Math.min(availableParallelism() + 1, 8),
    testTimeout: 240_000,
    hookTimeout: 240_000,
    teardownTimeout: 60_000,
    expect: { poll: { timeout: 20_000, interval: 25 } },
  },
});
