import type { Gate } from "@scipfed/access";
import { openBus, workerInbox } from "@scipfed/bus";
import { ConfigError, type Settings } from "@scipfed/config";
import { createApp, createMetrics } from "@scipfed/http";
import { startIndexer } from "@scipfed/indexer";
import { ApiError } from "@scipfed/protocol";
import { version } from "../version.ts";
import { runUntilSignalled, serveHttp } from "./process.ts";

/** A worker has no database, and so knows no tokens. It serves only the routes that need none. */
const noTokens: Gate = {
  authenticate() {
    throw new ApiError("invalid_token", "A worker takes no tokens");
  },
  throttle() {},
  audit: { record() {} },
};

export async function runWorker(settings: Settings): Promise<void> {
  if (!settings.nats.url) {
    throw new ConfigError([
      "scipfed indexer takes its jobs from NATS: set SCIPFED_NATS_URL, or url under [nats].",
      "For one machine without NATS, run scipfed serve, which has a worker of its own.",
    ]);
  }
  await runUntilSignalled(settings, async (logger, defer) => {
    const bus = await openBus({ ...settings.nats, inboxPrefix: workerInbox }, logger);
    defer(() => bus.close());
    const metrics = createMetrics();
    const app = createApp({ settings, access: noTokens, logger, metrics, version });
    app.addReadinessCheck("nats", () => bus.connected());
    // Listening outlasts the worker, so that /health answers while it drains.
    const { url } = await serveHttp(app, settings, defer);
    const worker = await startIndexer({ settings, bus, logger, metrics, env: process.env });
    defer(() => worker.stop());
    defer(() => app.beginDrain());
    logger.info({ role: "indexer", url, version }, "Listening");
    process.stdout.write(`scipfed indexer ${version} listening on ${url}\n`);
  });
}
