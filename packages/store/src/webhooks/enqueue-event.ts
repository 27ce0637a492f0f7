import { matchesAnyPattern, type WebhookEvent } from "@scipfed/protocol";
import type { Queryable } from "../database.ts";
import { insertInEra } from "../history/insert-in-era.ts";
import { webhookDeliveries } from "../schema/webhooks.ts";

/** The part of a `[[webhooks]]` entry that says what it is told. `settings.webhooks` fits. */
interface EventSubscriber {
  id: string;
  events: readonly string[];
  repos: readonly string[];
}

/** Call it in the transaction that does what the event reports, so that there is an event exactly when that commits. */
export async function enqueueEvent(
  tx: Queryable,
  hooks: readonly EventSubscriber[],
  event: WebhookEvent,
): Promise<void> {
  const deliveries = hooks
    .filter(({ events }) => events.includes(event.type))
    .filter(({ repos }) => event.repo_id === undefined || matchesAnyPattern(repos, event.repo_id))
    .map(({ id }) => ({ hook: id, event }));
  if (deliveries.length > 0) await insertInEra(tx, webhookDeliveries, ...deliveries);
}
