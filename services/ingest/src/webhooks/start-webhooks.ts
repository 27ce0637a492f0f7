import type { Settings } from "@scipfed/config";
import { type Logger, type Metrics, sampled } from "@scipfed/http";
import {
  claimDelivery,
  completeDelivery,
  countDeliveries,
  type Database,
  dropOrphanedDeliveries,
  postponeDelivery,
} from "@scipfed/store";
import { Counter } from "prom-client";
import { gaugesIn } from "../gauges.ts";
import { type Repetition, repeat, together } from "../repeat.ts";
import { deliver, deliveryTimeoutSeconds } from "./deliver.ts";
import type { Webhook } from "./formats.ts";

interface WebhooksContext {
  settings: Pick<Settings, "webhooks">;
  db: Database;
  logger: Logger;
  metrics: Metrics;
}

/** Empties the outbox, each webhook in a loop of its own so that a slow receiver delays only itself. */
export function startWebhooks({ settings: { webhooks }, db, logger, metrics }: WebhooksContext): Repetition {
  const registers = [metrics];
  const tries = new Counter({
    name: "scipfed_webhook_tries_total",
    help: "Tries to deliver an outgoing webhook, by outcome",
    labelNames: ["outcome"],
    registers,
  });
  const ids = webhooks.map(({ id }) => id);
  const backlog = ids.length === 0 ? () => 0 : sampled(() => countDeliveries(db, ids));
  gaugesIn(metrics).gauge(
    "scipfed_webhook_backlog",
    "Outgoing webhooks not yet delivered, in the whole cluster",
    backlog,
  );

  /** A refusal ends the round, so a receiver that is down gets two tries a second at most, however much waits for it. */
  async function deliverDue(hook: Webhook, stopping: AbortSignal): Promise<void> {
    while (!stopping.aborted) {
      const delivery = await claimDelivery(db, hook.id, 2 * deliveryTimeoutSeconds);
      if (!delivery) return;
      const refusal = await deliver(hook, delivery, stopping);
      tries.inc({ outcome: refusal ? "refused" : "delivered" });
      if (refusal) {
        logger.warn({ webhook: hook.id, attempts: delivery.attempts, ...refusal }, "A webhook was not delivered");
        return postponeDelivery(db, delivery.id, refusal.retrySeconds);
      }
      await completeDelivery(db, delivery.id);
    }
  }

  const onFailure = (err: unknown): void => logger.warn({ err }, "The webhook outbox could not be read");
  return together([
    repeat(3_600_000, () => dropOrphanedDeliveries(db, ids), onFailure),
    ...webhooks.map((hook) => repeat(500, (stopping) => deliverDue(hook, stopping), onFailure)),
  ]);
}
